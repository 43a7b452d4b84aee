"""From the file's bytes to TOML's tables, however an editor saved it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from fedweb.errors import InputError, printable
from fedweb.patterns.kinds import Kind
from fedweb.records.context import Context
from fedweb.records.options import ReadOptions
from fedweb.records.rows.content import open_content
from fedweb.records.rows.encoding import find_encoding

_MOST_BYTES = 2**20
_HINTS = {
    "[\u00a0\u2000-\u200b\u202f\u3000]": "It has a space that is not a plain one. Type it again.",
    r"^\s*```": "Remove the lines of ``` that were copied with the text.",
    "[“”„‘’]": 'Use straight quotes, as in name = "Example".',
    r"=\s*\".*\\": "Write a path with / in place of \\, or between single quotes.",
    r"=\s*\[?\s*(0x|[^\s\"'\[\d]|[\d.]+\s*[%a-z/])": 'Text needs quotes, as in every = "7d".',
    r"=\s*\d+,\d": "Write a number with a point, as in 0.5, and with no other marks.",
    r"^\s*\w+\s*:": 'A setting is written as key = "value".',
}
"""What is likely to be wrong with a line that TOML refuses."""


def read_tables(path: Path) -> dict[str, Any]:
    """No error quotes a line, for one of them may hold an API key."""
    text = _decoded(path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is nested too deep to be a site's file.") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {printable(str(error))}.{_hint(text, error)}") from None


def _decoded(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except FileNotFoundError:
        renamed = path.with_name(path.name + ".txt")
        way = f"Rename {renamed.name}." if renamed.exists() else "`fedweb init` writes one."
        raise InputError(f"There is no {path}. {way}") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > _MOST_BYTES:
        raise InputError(f"{path} is over 1 MB, which no site's file is.")
    try:
        text = data.decode(find_encoding(open_content(path), Context(Kind.ITEM, ReadOptions())))
    except (InputError, UnicodeError):
        raise InputError(f"{path} is not text in an encoding that is known. Save it as UTF-8.") from None
    return re.sub("\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a\0")


def _hint(text: str, error: ValueError) -> str:
    found = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
    key = re.match(r"\s*([A-Za-z_]{1,30})\s*[=:]", line)
    where = f" That line sets {key[1]}." if key else ""
    if re.match("Cannot (overwrite|declare)", str(error)):
        return f"{where} It is given twice."
    return where + next((f" {hint}" for sign, hint in _HINTS.items() if re.search(sign, line)), "")
