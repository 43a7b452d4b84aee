"""Terms, openings, closings and conclusions as canonical JSON.

Anyone can create a task, so a document is untrusted. It has exactly one valid spelling, which leaves
two auditors no room to read it differently.
"""

import operator
import re
from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass, replace
from fractions import Fraction
from itertools import chain
from typing import Any, Protocol, TypeVar

import msgspec

from fedweb.chain.encoding import drop_in, live
from fedweb.chain.encoding.flat import FlatDropIn, FlatOpening, FlatRules, FlatTerms
from fedweb.chain.encoding.pattern_tree import PatternTree
from fedweb.chain.model.history import Closing, Conclusion, Opening
from fedweb.chain.model.terms import DropInTerms, LiveTerms, Terms
from fedweb.errors import InputError, RunError
from fedweb.patterns.kinds import Pattern
from fedweb.planning.query import Form, Query

FORMAT = 3
"""The newest that this version reads."""
MAX_BYTES = 64 * 2**20

Document = Terms | Opening | Closing | Conclusion
D = TypeVar("D", Terms, Opening, Closing, Conclusion)

_FLAT: dict[type, Any] = {Terms: FlatTerms, Opening: FlatOpening}
_ADDED_LATER = {
    FlatTerms: ("trustees", "ends", "site"),
    FlatDropIn: ("paced",),
    FlatRules: ("drop_in",),
    FlatOpening: ("window",),
    Query: ("delta",),
    Closing: ("silent", "turned_away"),
}
"""Left out where they are None or false, so that a document of an earlier format keeps its spelling."""

_TAIL = b',"patterns_root":"0x%s"}'
"""How a conclusion ends from format 2 on. contracts/FedWebPatterns.sol spells out the same."""
_TAIL_BYTES = len(_TAIL % bytes(64))

# Fraction itself would also take "1e999999999", and compute it.
_FRACTION = re.compile(r"[0-9]{1,300}(/[1-9][0-9]{0,299})?")


class BadDocument(RunError):
    """The chain holds a document that FedWeb would never write. Its author is at fault, not the node."""

    def __init__(self, task: int, round: int | None, step: str, reason: str) -> None:
        super().__init__(task, round, step, reason)
        self.task = task
        self.round = round
        """None for `createTask` and `finalize`."""
        self.step = step
        """The contract's function that published it."""
        self.reason = reason

    def __str__(self) -> str:
        where = f"Task {self.task}" if self.round is None else f"Task {self.task}, round {self.round}"
        return f"{where}: the document of {self.step} is invalid: {self.reason}."


class NewerFormat(InputError):
    """A later version of FedWeb wrote the task."""


class _OwnRules(Protocol):
    """What the documents of one kind of task must keep to. Each raises a ValueError that gives the reason."""

    def check_terms(self, terms: Terms) -> None: ...

    def opening_of(self, flat: FlatOpening, terms: Terms) -> Opening: ...


class _Versioned(msgspec.Struct):
    format: int


def encode(document: Document, terms: Terms | None = None) -> bytes:
    """A conclusion needs its task's `terms`, or it is spelled as in format 1.

    Raises InputError for what no reader would take, since nothing published can be mended.
    """
    kind = kind_of(document)
    name = kind.__name__.lower()
    try:
        # The round trip spells 2 as "2" where a Fraction belongs, and checks the fields' types.
        data = _spell(_parse(_write(document), _FLAT.get(kind, kind)))
        if isinstance(document, Terms):
            _check_terms(_read(data, Terms, None))
        if isinstance(document, Conclusion) and terms and tail_bytes(Conclusion, terms):
            _check_patterns(_patterns(document), len(terms.catalogue))
            data = _rooted(data, document, terms)
    except ValueError as error:
        raise InputError(f"The task's {name} cannot be published: {error}.") from None
    if len(data) > MAX_BYTES:
        raise InputError(
            f"The task's {name} would take {len(data):,} bytes on chain, and the limit is {MAX_BYTES:,}. "
            "Use a shorter catalogue, a higher --min-support or --max-length."
        )
    return data


def decode(data: bytes, kind: type[D], terms: Terms | None = None) -> D:
    """Every document but the terms needs its task's `terms`.

    Raises NewerFormat, or a ValueError that gives the reason.
    """
    if kind is Terms and (found := _parse(data, _Versioned).format) > FORMAT:
        raise NewerFormat(f"The task has format {found}, and this version reads {FORMAT}. Upgrade FedWeb.")
    document: D = _read(data, kind, terms)
    written, has_root = _write(document), tail_bytes(kind, terms) > 0
    if not (data.startswith(written[:-1]) if has_root else data == written):
        raise ValueError("it is not in canonical form")
    if isinstance(document, Terms):
        _check_terms(document)
    else:
        assert terms is not None
        _check_patterns(_patterns(document), len(terms.catalogue))
        _check_numbers(document)
        if isinstance(document, Opening):
            _check_tables(document, terms)
        if isinstance(document, Closing):
            _check_closing(document, terms)
        if isinstance(document, Conclusion) and has_root and data != _rooted(written, document, terms):
            raise ValueError("it does not end with the root of its patterns")
    return document


def kind_of(document: Document) -> type[Document]:
    """Which of the four documents it is, whatever its kind of task."""
    return next(each for each in (Terms, Opening, Closing, Conclusion) if isinstance(document, each))


def tail_bytes(kind: type[Document], terms: Terms | None) -> int:
    """How long the `tail` on chain must be, so that a contract can rebuild it. 0 if any cut will do."""
    return _TAIL_BYTES if kind is Conclusion and terms is not None and terms.format >= 2 else 0


def _rooted(written: bytes, conclusion: Conclusion, terms: Terms) -> bytes:
    return written[:-1] + _TAIL % PatternTree(terms, conclusion.outcome.findings).root.hex().encode()


def _write(document: Document) -> bytes:
    if isinstance(document, Opening | Conclusion):
        document = replace(document, supply={int(group): n for group, n in sorted(document.supply.items())})
    return _spell(_FLAT[kind].of(document) if (kind := kind_of(document)) in _FLAT else document)


def _spell(flat: object) -> bytes:
    return msgspec.json.encode(_spelled_out(flat), enc_hook=_write_number)


def _read(data: bytes, kind: type[Any], terms: Terms | None) -> Any:
    flat = _parse(data, _FLAT.get(kind, kind))
    return _own_rules(terms).opening_of(flat, terms) if terms and kind is Opening else _typed(flat)


def _typed(flat: Any) -> Any:
    try:
        return flat.typed() if isinstance(flat, FlatTerms) else flat
    except InputError as error:
        # Rules that cannot be are their author's fault, and not the reader's wrong input.
        raise ValueError(str(error).rstrip(".")) from None


def _spelled_out(value: Any) -> Any:
    """Dataclasses as dicts of all their fields. msgspec would leave out those that a decoded one lacked."""
    if is_dataclass(value):
        optional = _ADDED_LATER.get(type(value), ())
        held = ((field.name, getattr(value, field.name)) for field in fields(value))
        return {
            name: _spelled_out(each)
            for name, each in held
            if name not in optional or not (each is None or each is False)
        }
    if isinstance(value, tuple | list) and value and is_dataclass(value[0]):
        return [_spelled_out(each) for each in value]
    return value


def _write_number(value: Any) -> str | int:
    """Fractions, and NumPy's integers."""
    return str(value) if isinstance(value, Fraction) else operator.index(value)


def _parse(data: bytes, kind: type[Any]) -> Any:
    try:
        return msgspec.json.decode(data, type=kind, dec_hook=_parse_fraction)
    except (msgspec.DecodeError, RecursionError, UnicodeDecodeError) as error:
        # The message may quote the document, and it will reach a terminal.
        raise ValueError(repr(str(error)[:300])[1:-1]) from None


def _parse_fraction(_: type, value: object) -> Fraction:
    if not _FRACTION.fullmatch(str(value)):
        raise ValueError('Expected a fraction such as "1/3", with at most 300 digits a side')
    return Fraction(str(value))


def _check_terms(terms: Terms) -> None:
    if not 1 <= terms.format <= FORMAT:
        raise ValueError(f"there is no format {terms.format}")
    if not terms.catalogue:
        raise ValueError("the catalogue is empty")
    if len(set(terms.catalogue)) < len(terms.catalogue):
        raise ValueError("the catalogue names an item twice")
    _own_rules(terms).check_terms(terms)


def _own_rules(terms: Terms) -> _OwnRules:
    by_kind: dict[type[Terms], _OwnRules] = {LiveTerms: live, DropInTerms: drop_in}
    return by_kind[type(terms)]


def _check_tables(opening: Opening, terms: Terms) -> None:
    if not terms.rules.direct and any(query.form is Form.TABLE for query in opening.plan.queries):
        raise ValueError("only a direct task asks for a table")


def _check_closing(closing: Closing, terms: Terms) -> None:
    silent, trustees = closing.silent, range(len(terms.cards))
    if silent is not None and (not silent or silent != tuple(at for at in trustees if at in silent)):
        raise ValueError("the silent trustees are not some of the task's, in order")
    if closing.turned_away is not None and (terms.format < 3 or not 0 < closing.turned_away < 2**32):
        raise ValueError("only format 3 counts owners who were turned away, from 1 and within 32 bits")


def _patterns(document: Opening | Closing | Conclusion) -> Iterator[Pattern]:
    if isinstance(document, Opening):
        return chain(document.plan.pool, *(query.candidates for query in document.plan.queries))
    if isinstance(document, Closing):
        return chain(document.decisions.accepted, document.decisions.rejected)
    return chain((finding.pattern for finding in document.outcome.findings), document.outcome.undecided)


def _check_patterns(patterns: Iterable[Pattern], catalogue_size: int) -> None:
    for pattern in patterns:
        if not pattern:
            raise ValueError("a pattern is empty")
        if min(pattern) < 0 or max(pattern) >= catalogue_size:
            raise ValueError(f"a pattern lies outside the catalogue of {catalogue_size} items")


def _check_numbers(document: Opening | Closing | Conclusion) -> None:
    """Bound what readers will loop over or put in arrays. Whether it is true is the audit's question."""
    counts: list[int] = []
    if isinstance(document, Closing):
        for release in document.releases:
            counts += (release.roster, release.uploads)
            if not all(-(2**31) <= total < 2**31 for total in release.sums):
                raise ValueError("a sum does not fit in 32 bits")
    else:
        counts += (*document.supply, *document.supply.values())
    if isinstance(document, Opening):
        for query in document.plan.queries:
            counts += (query.cap or 0, *query.edges)
            counts += (number for draw in query.draws for number in (draw.group, draw.start, draw.count))
    if isinstance(document, Conclusion):
        counts.append(document.owners)
    if not all(0 <= count < 2**32 for count in counts):
        raise ValueError("a count is negative or does not fit in 32 bits")
