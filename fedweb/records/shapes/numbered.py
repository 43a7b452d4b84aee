"""The formats of the data-mining archives: SPMF, FIMI with comments, and the MSNBC log."""

import re
from itertools import pairwise

from fedweb.errors import InputError
from fedweb.records.context import Context, quoted
from fedweb.records.rows.text import Text
from fedweb.records.shapes.items import lined_up
from fedweb.records.shapes.read_rows import ReadRows

_COMMENT_SIGNS = "#%@"
_COMMENT = re.compile(r"%|#(?!\w)|#\w+ [a-z]|@\w+=")
_DIRECTIVE = re.compile(r"@(CONVERTED_FROM_\w+|ITEM=-?\d+=.*)")
_ITEM_NAME = re.compile(r"@ITEM=(\d+)=(.*)")
_SEQUENCE = re.compile(r"[^,;|]*\s-1(\s+-2)?|[-\d\s<>]*\s-2|-2")
_NUMBERS = re.compile(r"[\d\s]+")
_UTILITIES = re.compile(r"([^:]+):(?:\s*-?[\d.]+\s*:)?([-\d.\s]+)(?::[\d.\s]+)?")
_ITEM_UTILITY = re.compile(r"(?<=\S)\[-?[\d.]+\](?!\S)")
_SUMMARY = re.compile(r"\sS(Utility|Probability):.*")
_TIMESTAMP = re.compile(r"<\d+>")


def is_msnbc(text: Text) -> bool:
    lines = [line.strip().lower() for _, line in text.head[:3]]
    return (
        len(lines) == 3
        and lines[0].startswith("% different categories")
        and lines[2].startswith("% sequences")
    )


def read_msnbc(text: Text, context: Context) -> ReadRows:
    """A line of names, then for each visitor the numbers of those names, from 1."""
    names = {str(at): name for at, name in enumerate(text.head[1][1].split(), 1)}
    start = text.head[2][0]
    draft = ReadRows("numbered sequences below their names", context)
    for number, line in text.lines():
        if number > start and (tokens := line.split()) and line[0] != "%":
            try:
                draft.add(map(names.__getitem__, tokens))
            except KeyError as error:
                raise InputError(
                    f"line {number:,} has {quoted(error.args[0])}, but the names at the top are numbered "
                    f"1 to {len(names)}. Correct the line, or add the name."
                ) from None
    return draft


def is_spmf(text: Text) -> bool:
    lines = [line.strip() for _, line in text.head if line.strip()]
    data = [line for line in lines if line[0] not in _COMMENT_SIGNS]
    if any(map(_DIRECTIVE.fullmatch, lines)) or _has_steps(data) or _has_utilities(data):
        return True
    comments = [line for line in lines if line[0] in _COMMENT_SIGNS]
    return (
        bool(data and comments) and all(map(_COMMENT.match, comments)) and all(map(_NUMBERS.fullmatch, data))
    )


def _has_steps(data: list[str]) -> bool:
    if sum(bool(_SEQUENCE.fullmatch(_SUMMARY.sub("", line))) for line in data) * 2 > len(data):
        return True
    # Where -1 stands only between steps, a line of one step has none. A table may hold -1 as a value.
    rows = [line.split() for line in data]
    stepped = [tokens for tokens in rows if "-1" in tokens[1:-1]]
    is_table = len(set(map(len, rows))) == 1 and "-1" not in rows[0]
    has_cells = any(mark in line for line in data for mark in ",;|") and len(stepped) * 2 <= len(rows)
    are_numbers = any(tokens[0] == "-1" or ("-1", "-1") in pairwise(tokens) for tokens in rows)
    return bool(stepped) and not (is_table or has_cells or are_numbers)


def _has_utilities(data: list[str]) -> bool:
    matches = [match for match in map(_UTILITIES.fullmatch, data) if match]
    sizes = [size for match in matches if (size := len(match[2].split())) == len(_tokens(match[1]))]
    return len(sizes) * 2 > len(data) and max(sizes) > 1


def _tokens(line: str) -> list[str]:
    """Where tabs separate names, those may hold spaces."""
    if "\t" in line.strip() and not _NUMBERS.fullmatch(line.replace("-", "")) and " -1" not in line:
        return [token.strip() for token in line.split("\t") if token.strip()]
    return line.split()


def read_spmf(text: Text, context: Context) -> ReadRows:
    """-1 ends a set of simultaneous items, -2 an owner, and "@ITEM=7=tea" names item 7."""
    declared = (_ITEM_NAME.fullmatch(line.strip()) for _, line in text.lines() if "@" in line)
    names = {match[1]: match[2] for match in declared if match}
    data = [_SUMMARY.sub("", line.strip()) for _, line in text.head if line.strip()[:1] not in _COMMENT_SIGNS]
    has_utilities = _has_utilities(data) or all(map(_UTILITIES.fullmatch, data))
    has_steps = not has_utilities and any("-1" in line.split() for line in data)
    mark = next((mark for mark in ",;" if any(f"{mark}-1" in line for line in data)), None)
    draft = ReadRows("SPMF with utilities" if has_utilities else "SPMF", context)
    for number, line in text.lines():
        line = line.replace(mark, "\t").strip() if mark else line.strip()
        if not line or line[0] in _COMMENT_SIGNS:
            continue
        if has_utilities:
            line = _without_utilities(line, number)
        elif "[" in line or ":" in line:
            line = _ITEM_UTILITY.sub("", _SUMMARY.sub("", line))
        tokens = _tokens(line)
        if not has_steps and "-1" not in tokens and "-2" not in tokens:
            draft.add(names.get(token, token) for token in tokens)
            continue
        record: list[str] = []
        moment: list[str] = []
        for token in tokens if tokens[-1:] == ["-2"] else [*tokens, "-2"]:
            if token in ("-1", "-2"):
                record.extend(lined_up(moment, f"line {number:,}", context) if len(moment) > 1 else moment)
                moment = []
            elif token[0] != "<" or not _TIMESTAMP.fullmatch(token):
                moment.append(names.get(token, token))
            if token == "-2":
                draft.add(record)
                record = []
    return draft


def _without_utilities(line: str, number: int) -> str:
    match = _UTILITIES.fullmatch(line)
    if match is None or len(match[2].split()) != len(_tokens(match[1])):
        raise InputError(
            f"line {number:,} is not items:total:utilities, with one utility an item, as other lines are. "
            "Correct the line."
        )
    return match[1]
