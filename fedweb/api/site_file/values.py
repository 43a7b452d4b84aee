"""Turns one TOML value into an exact one. `NotAllowed` leaves the words to the value's key."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, time
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

from fedweb.api import settings
from fedweb.api.site_file.section import NotAllowed
from fedweb.chain.rpc.endpoint import Endpoint, is_loopback
from fedweb.chain.signing.keys import checksummed, parse_address
from fedweb.errors import InputError, printable
from fedweb.server.cors import parse_origin

T = TypeVar("T")

_SHORTEST_PERIOD, _LONGEST_PERIOD = 20, 366 * 86_400


def require(condition: object) -> None:
    if not condition:
        raise NotAllowed


def typed(value: Any, kind: type[T]) -> T:
    if not isinstance(value, kind) or isinstance(value, bool):
        raise NotAllowed
    return value


def line(longest: int) -> Callable[[Any], str]:
    def parse(value: Any) -> str:
        text = " ".join(typed(value, str).split())
        require(0 < len(text) <= longest and all(" " <= each != "\x7f" for each in text))
        return text

    return parse


def one_of(*choices: T) -> Callable[[Any], T]:
    def parse(value: Any) -> T:
        require((text := typed(value, str).strip().lower()) in choices)
        return next(each for each in choices if each == text)

    return parse


def whole(least: int, most: int = 10**9) -> Callable[[Any], int]:
    def parse(value: Any) -> int:
        if isinstance(value, str) and re.fullmatch("[0-9]{1,18}", value):
            value = int(value)
        require(least <= typed(value, int) <= most)
        return int(value)

    return parse


def positive(value: Any) -> Fraction:
    with _in_the_keys_words():
        require(number := settings.ratio(value, ""))
    return number


def share(value: Any) -> Fraction:
    require((number := positive(value)) <= 1)
    return number


def chance(value: Any) -> Fraction:
    require((number := positive(value)) < 1)
    return number


def period(value: Any) -> int:
    with _in_the_keys_words():
        require(_SHORTEST_PERIOD <= (length := settings.seconds(value, "")) <= _LONGEST_PERIOD)
    return length


def moment(value: Any) -> int:
    """Without a zone it is in UTC, so that the file means the same on every machine."""
    with _in_the_keys_words():
        day = datetime.fromisoformat(value.strip()) if isinstance(value, str) else typed(value, date)
    when = day if isinstance(day, datetime) else datetime.combine(day, time())
    require(1971 <= when.year < 2200)
    return int(when.replace(tzinfo=when.tzinfo or UTC).timestamp())


def origins(value: Any) -> tuple[str, ...]:
    listed = [value] if isinstance(value, str) else typed(value, list)
    with _in_the_keys_words():
        return tuple(parse_origin(typed(each, str)) for each in listed)


def address(value: Any) -> str:
    return checksummed(parse_address(typed(value, str), "this"))


def wallets(value: Any) -> tuple[str, ...]:
    require(2 <= len(typed(value, list)) <= 5)
    found = [checksummed(parse_address(typed(each, str), f"entry {at}")) for at, each in enumerate(value, 1)]
    if twice := [each for each in found if found.count(each) > 1]:
        raise InputError(f"{twice[0]} is listed twice. Each trustee needs a wallet of its own.")
    return tuple(found)


def node(value: Any) -> str:
    with _in_the_keys_words():
        Endpoint.parse(text := typed(value, str).strip())
    return text


def public_url(value: Any) -> str:
    """One that pages may call: browsers and owners refuse plain http beyond loopback."""
    with _in_the_keys_words():
        parts = urlsplit(text := typed(value, str).strip())
        require(parts.hostname and parts.port != 0 and not parts.username and not parts.password)
    require(parts.scheme == "https" or (parts.scheme == "http" and is_loopback(parts.hostname or "")))
    require(len(text) <= 200 and text.isascii() and text.isprintable() and not set(text) & set(' "<>\\#'))
    return text


def server_url(value: Any) -> str:
    require("?" not in (url := public_url(value)))
    return url.rstrip("/")


def file_in(folder: Path, value: Any) -> Path:
    name = typed(value, str).strip()
    require(name and len(name) < 4000)
    with _in_the_keys_words():
        for spelling in (name, name.replace("\\", "/")):
            if (path := folder / Path(spelling).expanduser()).is_file():
                return path
    hint = "" if name.isprintable() else " Write a path with / in place of \\."
    raise InputError(f"there is no file {printable(str(folder / name))}.{hint}")


@contextmanager
def _in_the_keys_words() -> Iterator[None]:
    """The parsers that flags share would name a flag."""
    try:
        yield
    except (ValueError, OSError, RuntimeError):
        raise NotAllowed from None
