"""One table of the file, whose mistakes are gathered and named by their keys."""

import difflib
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from fedweb.errors import InputError, printable

T = TypeVar("T")
D = TypeVar("D")


@dataclass(frozen=True)
class Key:
    allowed: str
    """Completes "It takes …"."""
    is_secret: bool = False
    """A wrong value may be an API key or a private key, and is never shown."""


class NotAllowed(InputError):
    """The value is not what its key's `allowed` says."""


class Section:
    def __init__(
        self, name: str, values: Mapping[str, Any], keys: Mapping[str, Key], mistakes: list[str]
    ) -> None:
        self.name = name
        self.values = values
        self._keys = keys
        self._mistakes = mistakes
        self._misspelt: set[str] = set()

    def check_keys(self, homes: Mapping[str, str]) -> None:
        """`homes` says where the keys of the other tables belong."""
        for key in [each for each in self.values if each not in self._keys]:
            plain = re.sub("[ -]", "_", key.strip().lower())
            if plain in homes and plain not in self._keys:
                advice = f"It belongs {homes[plain]}."
            elif near := difflib.get_close_matches(plain, self._keys, 1):
                self._misspelt.add(near[0])
                advice = f"Did you mean {near[0]}?"
            else:
                advice = f"The keys here are {', '.join(self._keys)}."
            self.note(printable(key)[:40], f"there is no such key. {advice}")

    def get(self, key: str, parse: Callable[[Any], T], default: D) -> T | D:
        """After a mistake too it is `default`, so that the other keys can still be checked."""
        if key not in self.values:
            return default
        try:
            return parse(value := self.values[key])
        except NotAllowed:
            shown = "" if self._keys[key].is_secret else f", not {_shown(value)}"
            self.note(key, f"it takes {self._keys[key].allowed}{shown}.")
        except InputError as error:
            self.note(key, str(error))
        return default

    def need(self, key: str, parse: Callable[[Any], T], stand_in: D) -> T | D:
        self.require("", key)
        return self.get(key, parse, stand_in)

    def require(self, why: str, *keys: str) -> None:
        for key in keys:
            if key not in self.values and key not in self._misspelt:
                missing = f"it is missing, and is needed {why}" if why else "it is missing"
                self.note(key, f"{missing}. It takes {self._keys[key].allowed}.")

    def note(self, key: str, mistake: str) -> None:
        self._mistakes.append(f"{'.'.join(filter(None, (self.name, key)))}: {mistake}")


def _shown(value: object) -> str:
    if isinstance(value, dict):
        return "a table"
    text = printable(json.dumps(value, default=str, ensure_ascii=False))
    return text if len(text) <= 60 else text[:57] + "..."
