"""What the documents of a live task must keep to, beside what all must."""

from fedweb.chain.encoding.flat import FlatOpening
from fedweb.chain.model.history import LiveOpening
from fedweb.chain.model.terms import Terms


def check_terms(terms: Terms) -> None:
    if terms.format > 2:
        raise ValueError("only a paced task has format 3")


def opening_of(flat: FlatOpening, terms: Terms) -> LiveOpening:
    if flat.window is not None or any(query.delta is not None for query in flat.plan.queries):
        raise ValueError("a round of a live task has no window and no delta")
    return LiveOpening(flat.supply, flat.plan)
