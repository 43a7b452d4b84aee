"""The one query of a direct task, which follows from its terms."""

from dataclasses import replace

from fedweb.errors import InputError
from fedweb.patterns.kinds import Kind, beginnings
from fedweb.planning.groups import FRESH
from fedweb.planning.query import MOST_TABLE_ITEMS, Draw, Form, Query
from fedweb.planning.rules import DropInRules
from fedweb.privacy.full_noise import noise_variance

MOST_ITEMS = {Kind.ITEM: 64, Kind.ITEMSET: MOST_TABLE_ITEMS, Kind.FUNNEL: 16}


def check_catalogue(kind: Kind, size: int) -> None:
    if size <= (most := MOST_ITEMS[kind]):
        return
    if kind is Kind.FUNNEL:
        raise InputError(f"A funnel has at most {most} steps, not {size:,}. List fewer with --items.")
    raise InputError(
        f"The direct planner takes at most {most} items for --kind {kind}, and the catalogue has {size:,}. "
        "List fewer with --items, or use --planner adaptive."
    )


def direct_query(rules: DropInRules, catalogue_size: int) -> Query:
    """It has the task's δ only where Gaussian noise is the smaller."""
    check_catalogue(rules.kind, catalogue_size)
    singles = tuple((item,) for item in range(catalogue_size))
    query = Query(singles, (Draw(FRESH, 0, rules.most_drawn(rules.expected_owners)),), rules.epsilon)
    if rules.kind is Kind.ITEMSET:
        query = replace(query, form=Form.TABLE)
    elif rules.kind is Kind.FUNNEL:
        edges = tuple(range(1, catalogue_size + 1))
        query = replace(query, candidates=beginnings(catalogue_size), form=Form.HISTOGRAM, edges=edges)
    delta = min(None, rules.delta, key=lambda each: noise_variance(query.sensitivity, rules.epsilon, each))
    return replace(query, delta=delta)
