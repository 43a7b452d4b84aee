"""The file's questions, each with its part of the site's ε."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from fedweb.api.site_file import keys, values
from fedweb.api.site_file.section import Section
from fedweb.errors import InputError, printable
from fedweb.patterns.kinds import Kind
from fedweb.planning.direct.queries import MOST_ITEMS, direct_query
from fedweb.planning.rules import LEAST_BATCH, DropInRules
from fedweb.planning.settings import DirectSettings
from fedweb.protocol.drop_in.binding import report_bytes
from fedweb.records.context import quoted
from fedweb.records.names import check_name, identity, tidy
from fedweb.records.reader import read_catalogue
from fedweb.site.config import Question

MOST_REPORT_BYTES = 48_000
"""For all questions together. A page that is closing may send 64 KiB, and the dApp needs some of that."""
MOST_QUESTIONS = 16

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}")


@dataclass(frozen=True)
class Asked:
    """A question as the file has it."""

    name: str
    title: str
    kind: Kind
    items: tuple[str, ...]
    min_support: Fraction
    max_length: int | None
    share: Fraction


def read_questions(site: Section, folder: Path, mistakes: list[str]) -> list[Asked]:
    tables = site.need("questions", _tables, {})
    asked: list[Asked] = []
    for name, table in tables.items():
        place = f"questions.{printable(name)[:40]}"
        if not isinstance(table, dict):
            site.note(place, f"[questions] takes only {keys.SITE['questions'].allowed}.")
        elif not _NAME.fullmatch(name):
            site.note(place, "a question's name has up to 40 of a to z, digits, _ and -. Use title for more.")
        elif name.lower() in (each.name.lower() for each in asked):
            site.note(place, "another question has this name, but for its letter case.")
        else:
            asked.append(_question(name, Section(place, table, keys.QUESTION, mistakes), folder))
    return asked


def with_rules(
    asked: Sequence[Asked], epsilon: Fraction, delta: Fraction | None, trustees: int, owners: int
) -> tuple[Question, ...]:
    def question(each: Asked) -> Question:
        part = each.share / sum(other.share for other in asked)
        rules = DropInRules(
            each.kind,
            each.min_support,
            each.max_length,
            epsilon * part,
            min_cohort=LEAST_BATCH,
            planner=DirectSettings(),
            delta=delta and delta * part,
            trustees=trustees,
            expected_owners=owners,
            paced=True,
        )
        return Question(each.name, each.title, each.items, rules)

    return tuple(map(question, asked))


def check_cost(site: Section, questions: Sequence[Question]) -> None:
    """What only the questions together can get wrong."""
    sizes = {}
    for each in questions:
        query = direct_query(each.rules, len(each.items))
        sizes[each.name] = report_bytes(query, each.rules.trustees)
        if not each.rules.fits(query):
            site.note("epsilon", f"{each.name} gets so little of it that its noise would overflow. Raise it.")
    if (total := sum(sizes.values())) > MOST_REPORT_BYTES:
        parts = ", ".join(f"{name} {size / 1000:,.1f} kB" for name, size in sizes.items())
        site.note(
            "questions",
            f"a visitor's reports would hold {total / 1000:,.1f} kB ({parts}), and may hold "
            f"{MOST_REPORT_BYTES // 1000} kB. Each item that an itemset question drops halves its report.",
        )


def _tables(value: Any) -> dict[str, Any]:
    values.require(values.typed(value, dict))
    if len(value) > MOST_QUESTIONS:
        raise InputError(f"a site has at most {MOST_QUESTIONS} questions, not {len(value):,}.")
    return dict(value)


def _question(name: str, section: Section, folder: Path) -> Asked:
    section.check_keys(keys.HOMES)
    kind = section.need("kind", values.one_of(*MOST_ITEMS), None)
    items = section.need("items", partial(_items, folder, kind), ())
    threshold, longest = Fraction(0), None
    if kind is Kind.FUNNEL:
        for key in sorted(section.values.keys() & {"min_support", "max_length"}):
            section.note(key, "a funnel lists every step, so leave this out.")
    else:
        read: Callable[..., Fraction] = section.need if kind else section.get
        threshold = read("min_support", values.share, threshold)
        longest = section.get("max_length", values.whole(1), None)
    title, share = section.get("title", values.line(200), ""), section.get("share", values.positive, 1)
    return Asked(name, title, kind or Kind.ITEM, items, threshold, longest, Fraction(share))


def _items(folder: Path, kind: Kind | None, value: Any) -> tuple[str, ...]:
    names = read_catalogue(values.file_in(folder, value)) if isinstance(value, str) else _listed(value)
    if kind and len(names) > MOST_ITEMS[kind]:
        other = ' With kind = "item" it may have 64.' if kind is Kind.ITEMSET else ""
        raise InputError(
            f'it lists {len(names):,} items, and kind = "{kind}" takes at most {MOST_ITEMS[kind]}.{other}'
        )
    return names


def _listed(value: Any) -> tuple[str, ...]:
    values.require(values.typed(value, list))
    names: dict[str, str] = {}
    for at, spelling in enumerate(value, 1):
        if not isinstance(spelling, str):
            raise InputError(f'item {at:,} is not text. Put each name in quotes, as in ["swap", "stake"].')
        if not (name := tidy(spelling)):
            raise InputError(f"item {at:,} is empty. Each item needs a name.")
        check_name(name)
        if identity(name) in names:
            raise InputError(f"{quoted(printable(name))} is repeated. Each item may stand there once.")
        names[identity(name)] = name
    return tuple(names.values())
