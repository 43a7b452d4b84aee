"""From the names that were met to the indices of a catalogue."""

import re
from collections.abc import Sequence

import numpy as np

from fedweb.patterns.kinds import GAP, Kind
from fedweb.patterns.population import Population
from fedweb.records.context import Context, counted, quoted
from fedweb.records.names import NO_VALUE, case_variants, case_warning, folded, identity
from fedweb.records.shapes.read_rows import without

_WITH_AMOUNT = re.compile(r".+[:=] ?[\d.]+")


def under_own_catalogue(met: Population, context: Context) -> Population:
    """The records under the sorted list of their own names."""
    names = list(met.catalogue)
    _question_names(names, context)
    variants = case_variants(names)
    if variants and context.options.merge_case:
        uses = np.bincount(met.items, minlength=len(names))
        for group in variants:
            _, commonest = min((-uses[code], names[code]) for code in group)
            for code in group:
                names[code] = commonest
    elif variants:
        context.warnings.append(case_warning(*(names[code] for code in variants[0][:2])))
    catalogue = sorted(set(names))
    index = {name: at for at, name in enumerate(catalogue)}
    return _recoded(met, catalogue, [index[name] for name in names])


def _question_names(names: list[str], context: Context) -> None:
    """Warn of names that look like what a misreading leaves behind."""
    options = context.options
    if "-1" in names and options.shape is None and not options.columns:
        context.warnings.append('"-1" was read as an item. If it ends a step, pass --shape spmf.')
    if odd := next((name for name in names if name in NO_VALUE), None):
        context.warnings.append(
            f'"{odd}" was read as an item. If it stands for no value, leave it out of a catalogue.'
        )
    opened = any(name[0] in "[{" and not {"]", "}"} & set(name) for name in names)
    if opened and any(name[-1] in "]}" and not {"[", "{"} & set(name) for name in names):
        context.warnings.append("Some names look like the ends of a list. Put quotes round each whole list.")
    elif len(weighted := list(filter(_WITH_AMOUNT.fullmatch, names))) * 2 > len(names):
        context.warnings.append(
            f"Names such as {quoted(weighted[0])} were read whole. "
            'If they are items with amounts, write them as a map: {"tea": 2}.'
        )


def under_catalogue(met: Population, catalogue: Sequence[str], context: Context) -> Population:
    """The records under `catalogue`, whose order and spelling stay. Of two equal names the first counts."""
    backwards = list(enumerate(catalogue))[::-1]
    loose = {folded(name): at for at, name in backwards}
    if context.options.merge_case:
        indices = [loose.get(folded(name), GAP) for name in met.catalogue]
    else:
        exact = {identity(name): at for at, name in backwards}
        indices = [exact.get(identity(name), GAP) for name in met.catalogue]
        missed = (name for name, at in zip(met.catalogue, indices, strict=True) if at == GAP)
        if near := next((name for name in missed if folded(name) in loose), None):
            context.warnings.append(case_warning(near, catalogue[loose[folded(near)]]))
    if outside := indices.count(GAP):
        context.details.append(f"{counted(outside, 'name')} outside the catalogue")
    if indices and outside == len(indices):
        context.warnings.append(
            "No item that was read is in the catalogue. Check that both name items in the same way."
        )
    population = _recoded(met, catalogue, indices)
    return population if context.kind is Kind.SEQUENCE else without(population, GAP)


def _recoded(met: Population, catalogue: Sequence[str], indices: list[int]) -> Population:
    return Population(tuple(catalogue), np.array(indices, np.int32)[met.items], met.offsets)
