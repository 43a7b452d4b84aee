"""Users' settings, as flags or keywords, turned into exact rules."""

import logging
import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from datetime import timedelta
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from numbers import Integral
from typing import Any, Literal, TypedDict, TypeVar

from fedweb.errors import InputError
from fedweb.patterns.kinds import Kind
from fedweb.planning.course import TooFewOwners
from fedweb.planning.rules import LEAST_BATCH, DropInRules, LiveRules, Rules
from fedweb.planning.settings import (
    ADAPTIVE_VERSION,
    PACED_TOLERANCE,
    AdaptiveSettings,
    DirectSettings,
    PaperSettings,
    PlannerSettings,
    Saving,
)
from fedweb.privacy.threat import Threat
from fedweb.records.options import ReadKeywords, ReadOptions

Choice = TypeVar("Choice", bound=StrEnum)

KindName = Literal["item", "itemset", "sequence", "funnel"]
Ratio = str | int | float | Fraction | Decimal
"""Such as 0.05, "5%" or "1/20". A float means the decimal that it prints as."""
Duration = str | timedelta
"""Such as "90s", "15m", "12h" or "7d"."""

_DURATION = re.compile(r"(\d{1,9}(?:\.\d{1,9})?) ?([smhd])", re.I | re.A)
_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_RATIO = re.compile(
    r"(\d{1,20}/\d{1,20}|(\d{1,20}\.?\d{0,20}|\.\d{1,20})(e[+-]?\d{1,2})?) ?(%?)", re.I | re.A
)
_PAPER_ONLY = ("responders", "max_answers", "max_responses", "saving")
_LIVE_ONLY = ("collusion", "dropout", "drop_rate", *_PAPER_ONLY)
_DROP_IN_ONLY = ("expected_owners", "delta", "arrival", "paced")
_OWN_SETTINGS = {"adaptive": ("tolerance",), "paper": _PAPER_ONLY, "direct": ()}
USUAL_OWNERS = 1000
"""The guess where only a forecast needs one, as for a direct task, which takes all who come."""
_log = logging.getLogger(__name__)


class PrivacyKeywords(TypedDict, total=False):
    epsilon: Ratio | None
    collusion: Ratio | None
    dropout: Ratio | None
    min_cohort: int | None
    planner: Literal["adaptive", "paper", "direct"] | None
    tolerance: Ratio | None
    responders: int | None
    max_answers: int | None
    max_responses: int | None
    saving: Literal["reuse", "padding", "none"] | None


class Keywords(PrivacyKeywords, ReadKeywords, total=False):
    """Each is the flag of the same name. None, or leaving it out, means the default."""


class MiningKeywords(Keywords, total=False):
    """Of a task whose parties all run on this machine."""

    trustees: int | None
    expected_owners: int | None
    delta: Ratio | None
    paced: bool | None
    arrival: Literal["random", "file"] | None


def check_keywords(given: Mapping[str, object], known: type[Mapping[str, object]]) -> None:
    if unknown := sorted(set(given) - set(known.__annotations__)):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    return ReadOptions(**{each.name: given[each.name] for each in fields(ReadOptions) if each.name in given})


def make_rules(
    kind: str,
    min_support: Ratio | None,
    max_length: int | None,
    given: Mapping[str, Any],
    *,
    counted_later: bool = False,
) -> Rules:
    """`given` may hold any of `MiningKeywords`.

    With `counted_later`, a drop-in task needs no `expected_owners`: pass the rules through `expecting`.
    """
    values = {name: value for name, value in given.items() if value is not None}
    if values.get("paced") is False:
        del values["paced"]
    if kind == Kind.FUNNEL:
        values.setdefault("planner", "direct")
    make = (_drop_in if "trustees" in values else _live)(values, counted_later)
    threat = Threat(
        **{name: share(values[name], name) for name in ("collusion", "dropout") if name in values}
    )
    optional: dict[str, Any] = {}
    if "epsilon" in values:
        optional["epsilon"] = ratio(values["epsilon"], "epsilon")
    if "min_cohort" in values:
        optional["min_cohort"] = whole(values["min_cohort"], "min_cohort")
    return make(
        _choice(Kind, kind, "kind"),
        _threshold(kind, min_support),
        None if max_length is None else whole(max_length, "max_length"),
        threat=threat,
        planner=_planner(values),
        **optional,
    )


def expecting(rules: Rules, given: Mapping[str, Any], owners: int) -> Rules:
    """The rules once the owners are counted: a drop-in task expects them all, unless `given` has a guess."""
    if owners < rules.least_owners:
        raise TooFewOwners(rules, owners)
    return rules.expecting(owners) if given.get("expected_owners") is None else rules


def in_file_order(given: Mapping[str, Any]) -> bool:
    """Whether a drop-in task's owners come in the order of their first rows."""
    if (arrival := given.get("arrival")) not in (None, "random", "file"):
        raise InputError(f"--arrival is random or file, not {arrival!r}.")
    return arrival == "file"


def ratio(value: Ratio, name: str) -> Fraction:
    match = _RATIO.fullmatch(str(value).strip())
    if match is None or re.search("/0+$", match[1]):
        raise InputError(f"{_flag(name)} takes a number of 0 or more, such as 0.05 or 1/3, not {value!r}.")
    return Fraction(match[1]) / (100 if match[4] else 1)


def share(value: Ratio, name: str) -> Fraction:
    parsed = ratio(value, name)
    if parsed > 1:
        percent = parsed <= 100 and "%" not in str(value)
        hint = f" Did you mean {value}%?" if percent else ""
        raise InputError(f"{_flag(name)} is a share of the owners, at most 1 or 100%, not {value}.{hint}")
    return parsed


def seconds(value: Duration, name: str) -> int:
    if isinstance(value, timedelta):
        length = round(value.total_seconds())
    else:
        match = _DURATION.fullmatch(str(value).strip())
        length = round(Fraction(match[1]) * _UNITS[match[2].lower()]) if match else 0
    if not 1 <= length <= 3650 * _UNITS["d"]:
        raise InputError(
            f"{_flag(name)} takes a time such as 90s, 15m, 12h or 7d, up to ten years, not {value!r}."
        )
    return length


def wei(gwei: Ratio | None) -> int | None:
    return None if gwei is None else int(ratio(gwei, "max_fee") * 10**9)


def whole(value: object, name: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{_flag(name)} takes a whole number, not {value!r}.")
    return int(value)


def _threshold(kind: str, min_support: Ratio | None) -> Fraction:
    if min_support is None and kind != Kind.FUNNEL:
        raise InputError(f"--kind {kind} needs --min-support: the share of owners who must hold a pattern.")
    return share(0 if min_support is None else min_support, "min_support")


def _live(values: Mapping[str, Any], counted_later: bool) -> Callable[..., Rules]:
    if stray := [name for name in _DROP_IN_ONLY if name in values]:
        raise InputError(f"{_flag(stray[0])} belongs to a drop-in task, which has 2 to 5 trustees.")
    return LiveRules


def _drop_in(values: Mapping[str, Any], counted_later: bool) -> Callable[..., Rules]:
    if stray := [name for name in _LIVE_ONLY if name in values]:
        raise InputError(f"{_flag(stray[0])} belongs to a live task. With trustees, leave it out.")
    direct = values.get("planner") == "direct"
    if values.get("paced", True) is not True:
        raise InputError(f"`paced` is True or False, not {values['paced']!r}.")
    if "expected_owners" not in values and not counted_later and not direct:
        raise InputError("A drop-in task needs --expected-owners: your guess of how many will report.")
    in_file_order(values)
    own: dict[str, Any] = {
        "trustees": whole(values["trustees"], "trustees"),
        "expected_owners": whole(values.get("expected_owners", USUAL_OWNERS), "expected_owners"),
        "delta": ratio(values["delta"], "delta") if "delta" in values else None,
        "min_cohort": LEAST_BATCH,
        "paced": direct or "paced" in values,
    }

    def make(*shared: Any, **named: Any) -> Rules:
        rules = DropInRules(*shared, **own | named)
        if "expected_owners" in values and rules.expected_owners < rules.min_cohort:
            raise InputError(
                f"--expected-owners {rules.expected_owners} is below the least batch, {rules.min_cohort} "
                "(--min-cohort)."
            )
        return rules

    return make


def _planner(values: Mapping[str, Any]) -> PlannerSettings:
    name = values.get("planner", "paper" if any(each in values for each in _PAPER_ONLY) else "adaptive")
    if name not in tuple(_OWN_SETTINGS):
        raise InputError(f"--planner is adaptive, direct or paper, not {name!r}.")
    for other, settings in _OWN_SETTINGS.items():
        if other != name and (stray := [each for each in settings if each in values]):
            raise InputError(f"{_flag(stray[0])} belongs to --planner {other}.")
    if name == "direct":
        return DirectSettings()
    if name == "adaptive":
        default = PACED_TOLERANCE if "paced" in values else None
        return AdaptiveSettings(
            version=ADAPTIVE_VERSION,
            tolerance=share(values["tolerance"], "tolerance") if "tolerance" in values else default,
        )
    if "planner" not in values:
        _log.info("Using --planner paper, to which %s belongs.", _flag(min(values.keys() & _PAPER_ONLY)))
    numbers = {each: whole(values[each], each) for each in _PAPER_ONLY[:-1] if each in values}
    return PaperSettings(saving=_choice(Saving, values.get("saving", Saving.REUSE), "saving"), **numbers)


def _choice(choices: type[Choice], value: str, name: str) -> Choice:
    try:
        return choices(value)
    except ValueError:
        raise InputError(f"{_flag(name)} is one of {', '.join(choices)}, not {value!r}.") from None


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
