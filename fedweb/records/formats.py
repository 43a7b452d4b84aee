"""Recognises a file by its content, never by its name."""

from enum import Enum, auto
from os import PathLike

from fedweb.errors import InputError
from fedweb.records.context import Context
from fedweb.records.rows.content import Content, open_content
from fedweb.records.rows.delimited import delimited_table
from fedweb.records.rows.encoding import find_encoding
from fedweb.records.rows.frames import open_parquet
from fedweb.records.rows.json_text import is_json, json_values
from fedweb.records.rows.text import Text
from fedweb.records.rows.workbook import open_sheet
from fedweb.records.shapes.layout import read_table
from fedweb.records.shapes.numbered import is_msnbc, is_spmf, read_msnbc, read_spmf
from fedweb.records.shapes.read_rows import ReadRows
from fedweb.records.shapes.values import read_columns, read_values


class Format(Enum):
    TEXT = auto()
    WORKBOOK = auto()
    PARQUET = auto()


_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an xls workbook, or one with a password. Save it as plain xlsx or as CSV",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Pipe it in: zstd -dc FILE | fedweb ... -",
    b"\x1f\x8b": "compressed twice. Decompress it once",
    b"SQLite format 3": "an SQLite database. Export the table as CSV",
    b"%PDF-": "a PDF document. Export the data as CSV",
    b"<!doctype html": "a web page, as a failed download leaves. Fetch the data itself",
    b"<html": "a web page, as a failed download leaves. Fetch the data itself",
    b"<?xml": "XML. Export the data as CSV or JSON",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull",
    b"@relation": "in Weka's ARFF format. Export it as CSV",
}


def format_of(content: Content) -> Format:
    start = content.start(64)
    if start.startswith(b"PK\x03\x04"):
        return Format.WORKBOOK
    if start.startswith(b"PAR1\x15"):
        return Format.PARQUET
    for signature, description in _UNREAD.items():
        if start.lstrip().lower().startswith(signature.lower()):
            raise InputError(f"it is {description}.")
    return Format.TEXT


def read_file(path: str | PathLike[str], context: Context) -> ReadRows:
    content = open_content(path)
    if content.compression:
        context.details.append(content.compression)
    match format_of(content):
        case Format.WORKBOOK:
            with open_sheet(content, context) as table:
                return read_table(table, context)
        case Format.PARQUET:
            with open_parquet(content, context) as (names, rows):
                return read_columns(names, rows, context)
        case Format.TEXT:
            return _read_text(Text(content, find_encoding(content, context)), context)


def _read_text(text: Text, context: Context) -> ReadRows:
    options = context.options
    detect = options.shape is None and options.separator is None
    if options.shape == "json" or (options.shape != "lines" and options.separator is None and is_json(text)):
        return read_values(json_values(text, context), context)
    if options.shape is None and is_msnbc(text):
        return read_msnbc(text, context)
    spaced = detect or (options.shape is None and options.separator_character in (" ", "\t"))
    if options.shape == "spmf" or (spaced and not options.columns and is_spmf(text)):
        return read_spmf(text, context)
    return read_table(delimited_table(text, context), context)
