"""A sheet of an xlsx workbook as a table."""

import re
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

from fedweb.errors import InputError
from fedweb.records.context import Context, listed, quoted
from fedweb.records.names import folded
from fedweb.records.rows.cells import cell_text
from fedweb.records.rows.content import Content, check_archive
from fedweb.records.rows.table import MAX_ROWS_ABOVE, Row, Table, offers

_ZERO_PADDED = re.compile("00+")


@contextmanager
def open_sheet(content: Content, context: Context) -> Iterator[Table]:
    with content.open() as stream, warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops, none of which is data.
        warnings.filterwarnings("ignore", module="openpyxl")
        with _reporting_damage():
            if "xl/workbook.xml" not in check_archive(stream):
                raise InputError(
                    "it is a zip archive, not an xlsx workbook. Unpack it. If its files are parts of one "
                    "export, compressed or not, pipe them in together: unzip -p FILE | fedweb ... -"
                )
            try:
                from openpyxl import load_workbook
            except ImportError as error:
                raise InputError(
                    "an xlsx workbook needs openpyxl: pip install openpyxl defusedxml"
                ) from error
            book = load_workbook(stream, read_only=True, data_only=True)
        with closing(book):
            sheet = _chosen(book.worksheets, context)
            context.details.append(f"sheet {quoted(sheet.title)}")
            table = Table(_rows(sheet), "row")
            # A sheet does not store the empty cells at the end of a row.
            size = max(map(len, table.cells()), default=0)
            for cells in table.cells():
                cells.extend([""] * (size - len(cells)))
            yield table


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile and its XML parser raise.
        raise InputError("the workbook is damaged. Save it again, as xlsx or CSV.") from error


def _chosen(sheets: list[Any], context: Context) -> Any:
    options = context.options
    if options.sheet is not None:
        for sheet in sheets:
            if folded(sheet.title) == folded(options.sheet):
                return sheet
        raise InputError(f"--sheet {quoted(options.sheet)} is not one of {_titles(sheets)}.")
    tops = [
        (sheet, list(islice(_rows(sheet), MAX_ROWS_ABOVE)))
        for sheet in sheets
        if sheet.sheet_state == "visible"
    ]
    filled = [sheet for sheet, top in tops if top]
    fitting = [sheet for sheet, top in tops if any(offers(cells, options.columns) for _, cells in top)]
    candidates = fitting or filled
    if not candidates:
        raise InputError("its visible sheets are empty. Name a hidden one with --sheet.")
    if len(candidates) > 1:
        raise InputError(f"it has several sheets: {_titles(candidates)}. Choose one with --sheet.")
    return candidates[0]


def _titles(sheets: list[Any]) -> str:
    return listed([sheet.title for sheet in sheets])


def _rows(sheet: Any) -> Iterator[Row]:
    with _reporting_damage():
        sheet.reset_dimensions()  # Some programs declare a wrong size, which would cut rows off.
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells = list(map(_text, row))
            if "".join(cells).strip():
                yield number, cells


def _text(cell: Any) -> str:
    """A number formatted to show as 007 is the name 007."""
    if type(cell.value) is int and _ZERO_PADDED.fullmatch(cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell_text(cell.value)
