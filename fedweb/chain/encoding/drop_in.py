"""What the documents of a drop-in task must keep to, beside what all must."""

from fedweb.chain.encoding.flat import FlatOpening
from fedweb.chain.model.history import DropInOpening
from fedweb.chain.model.terms import DropInTerms, Terms
from fedweb.chain.signing.cards import check_cards
from fedweb.planning.rules import MOST_CANDIDATES


def check_terms(terms: Terms) -> None:
    terms = DropInTerms.of(terms)
    if len(terms.trustees) != terms.rules.trustees:
        raise ValueError(
            f"the rules count {terms.rules.trustees} trustees, and there are {len(terms.trustees)} cards"
        )
    if terms.ends < 0:
        raise ValueError("the task's end is not a time")
    check_cards(terms.trustees, terms.ends)


def opening_of(flat: FlatOpening) -> DropInOpening:
    queries, window = flat.plan.queries, flat.window
    if window is None or not 0 <= window.opens <= window.deadline < 2**53:
        raise ValueError("a drop-in round needs a window that opens before its deadline")
    if len(queries) != 1 or max(len(queries[0].candidates), queries[0].width) > MOST_CANDIDATES:
        raise ValueError(f"a drop-in round has one query, of at most {MOST_CANDIDATES:,} candidates or bins")
    return DropInOpening(flat.supply, flat.plan, window)
