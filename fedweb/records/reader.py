"""Turns what users have into records: a population, a catalogue, or one owner's own record."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike, fspath

from fedweb.errors import InputError
from fedweb.patterns.kinds import Kind
from fedweb.patterns.population import Population
from fedweb.records.addresses import addresses_in_file
from fedweb.records.catalogue import distinct_names, spellings_in_file, spellings_in_values
from fedweb.records.context import Context, counted
from fedweb.records.formats import read_file
from fedweb.records.matching import under_catalogue, under_own_catalogue
from fedweb.records.names import folded
from fedweb.records.options import DETECT, CatalogueSource, ReadOptions
from fedweb.records.rows.frames import frame_rows, is_frame
from fedweb.records.shapes.read_rows import ReadRows
from fedweb.records.shapes.values import read_columns, read_values

_log = logging.getLogger(__name__)

Source = str | PathLike[str] | Iterable[Iterable[object]]
"""A path, "-" for standard input, one iterable of items an owner, or a pandas DataFrame."""


@dataclass(frozen=True)
class Loaded:
    population: Population
    catalogue_from_records: bool
    """Whether the catalogue is the records' own names, which reveals rare items."""
    summary: str
    """One line that says what was read."""
    warnings: tuple[str, ...]


def read_population(source: Source, kind: Kind, options: ReadOptions = DETECT) -> Loaded:
    """Every owner's record, under `options.items` or else under the records' own names, sorted."""
    if isinstance(source, str) and isinstance(options.items, str) and source == options.items == "-":
        raise InputError("The records and --items cannot both come from standard input. Put one in a file.")
    catalogue, warnings = None, list[str]()
    if isinstance(options.items, str | PathLike):
        # The other flags describe the records' file.
        shared = ReadOptions(
            item_column=options.item_column,
            catalogue_column=options.catalogue_column,
            encoding=options.encoding,
            merge_case=options.merge_case,
        )
        catalogue = _catalogue(options.items, Context(kind, shared, warnings=warnings))
    elif options.catalogue_column is not None:
        raise InputError("--catalogue-column names a column of the catalogue's file. Give that with --items.")
    elif options.items is not None:
        catalogue = _as_given(options.items)
    return _load(source, catalogue, Context(kind, options, _known(catalogue), warnings=warnings))


def read_catalogue(source: CatalogueSource, options: ReadOptions = DETECT) -> tuple[str, ...]:
    """The names in `source`, tidied, in their own order, each once."""
    context = Context(Kind.ITEM, options)
    names = _catalogue(source, context)
    _report(context)
    return names


def read_addresses(path: str | PathLike[str], column: str | None = None) -> Iterator[tuple[str, str]]:
    """Each entry of an allowlist: where it stands, and its address as typed, which is yet to be checked."""
    # Addresses read the same in every code page.
    context = Context(Kind.ITEM, ReadOptions(item_column=column, encoding="latin-1"))
    with _naming(f"the allowlist {_label(path, '')}"):
        yield from addresses_in_file(path, context)
    _report(context)


def _report(context: Context) -> None:
    for warning in context.warnings:
        _log.warning("%s", warning)


def read_owner(source: Source, kind: Kind, catalogue: Sequence[str], options: ReadOptions = DETECT) -> Loaded:
    """One owner's own record, as a population of one, with what there is to say about it."""
    names = _as_given(catalogue)
    return _load(source, names, Context(kind, options, _known(names), one_owner=True))


def _catalogue(source: CatalogueSource, context: Context) -> tuple[str, ...]:
    with _naming(f"the catalogue {_label(source, '')}".strip()):
        if isinstance(source, str | PathLike):
            return distinct_names(spellings_in_file(source, context), context.options.merge_case)
        return distinct_names(spellings_in_values(source), context.options.merge_case)


def _as_given(names: Iterable[str]) -> tuple[str, ...]:
    """Names that may come from the chain, so that none may be moved, dropped or respelled."""
    with _naming("the catalogue"):
        catalogue = tuple(spellings_in_values(sorted(names) if isinstance(names, set | frozenset) else names))
        distinct_names(catalogue, merge_case=False)
        return catalogue


def _known(catalogue: tuple[str, ...] | None) -> frozenset[str] | None:
    return None if catalogue is None else frozenset(map(folded, catalogue))


def _load(source: Source, catalogue: tuple[str, ...] | None, context: Context) -> Loaded:
    with _naming(_label(source, "the records")):
        draft = _draft(source, context)
        met = draft.population()
        _check_owners(met, context)
    population = (
        under_own_catalogue(met, context) if catalogue is None else under_catalogue(met, catalogue, context)
    )
    items = counted(len(population.catalogue), "item")
    summary = (
        f"Read {counted(len(population), 'owner')} and "
        f"{items if catalogue is None else 'a catalogue of ' + items}: "
        f"{', '.join([draft.shape, *context.details])}."
    )
    return Loaded(population, catalogue is None, summary, tuple(context.warnings))


def _draft(source: Source, context: Context) -> ReadRows:
    if isinstance(source, str | PathLike):
        return read_file(source, context)
    if is_frame(source):
        return read_columns(*frame_rows(source, context), context)
    return read_values(source, context)


def _check_owners(met: Population, context: Context) -> None:
    options = context.options
    if not len(met):
        way_out = "For a record with no items, write []." if context.one_owner else "Check the export."
        raise InputError(f"it holds no records. {way_out}")
    if context.one_owner and len(met) > 1:
        ways = "; if each line is one item, pass --separator none" if options.separator is None else ""
        ways += "; if each row is one event, pass --item-column"
        raise InputError(
            f"it holds the records of {len(met):,} owners, and this should be one owner's. "
            f"Keep only your own{'' if options.columns else ways}."
        )
    if context.known is None and not met.catalogue:
        raise InputError("no owner has any item. Check the export, and the column of items.")


def _label(source: object, otherwise: str) -> str:
    if not isinstance(source, str | PathLike):
        return otherwise
    return "standard input" if source == "-" else str(fspath(source))


@contextmanager
def _naming(label: str) -> Iterator[None]:
    """Errors below this module say what is wrong, and this says where."""
    try:
        yield
    except InputError as error:
        raise InputError(f"Cannot read {label}: {error}") from error.__cause__
