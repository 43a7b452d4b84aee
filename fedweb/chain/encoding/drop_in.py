"""What the documents of a drop-in task must keep to, beside what all must."""

from fedweb.chain.encoding.flat import FlatOpening
from fedweb.chain.model.history import DropInOpening
from fedweb.chain.model.terms import DropInTerms, Site, Terms
from fedweb.chain.signing.cards import check_cards
from fedweb.planning.direct.queries import MOST_ITEMS, direct_query
from fedweb.planning.query import Query
from fedweb.planning.rules import MOST_CANDIDATES, DropInRules

_LAST_TIME = 2**53
"""JavaScript counts exactly up to here."""


def check_terms(terms: Terms) -> None:
    terms = DropInTerms.of(terms)
    if len(terms.trustees) != terms.rules.trustees:
        raise ValueError(
            f"the rules count {terms.rules.trustees} trustees, and there are {len(terms.trustees)} cards"
        )
    if terms.ends < 0:
        raise ValueError("the task's end is not a time")
    check_cards(terms.trustees, terms.ends)
    if terms.rules.paced != (terms.format == 3):
        raise ValueError("a paced task has format 3, and no other has")
    if terms.rules.direct and len(terms.catalogue) > (most := MOST_ITEMS[terms.rules.kind]):
        raise ValueError(f"a direct task of the kind {terms.rules.kind} has at most {most} items")
    if terms.site is not None:
        _check_site(terms.site, terms.rules, terms.ends)


def opening_of(flat: FlatOpening, terms: Terms) -> DropInOpening:
    queries, window = flat.plan.queries, flat.window
    if window is None or not 0 <= window.opens <= window.deadline < _LAST_TIME:
        raise ValueError("a drop-in round needs a window that opens before its deadline")
    if len(queries) != 1 or max(len(queries[0].candidates), queries[0].width) > MOST_CANDIDATES:
        raise ValueError(f"a drop-in round has one query, of at most {MOST_CANDIDATES:,} candidates or bins")
    if terms.rules.direct:
        wanted = direct_query(DropInRules.of(terms.rules), len(terms.catalogue))
        if _shape(queries[0]) != _shape(wanted):
            raise ValueError("a direct task asks only the query that its kind and catalogue fix")
    return DropInOpening(flat.supply, flat.plan, window)


def _shape(query: Query) -> tuple[object, ...]:
    return query.form, query.candidates, query.cap, query.edges


def _check_site(site: Site, rules: DropInRules, ends: int) -> None:
    if not rules.direct:
        raise ValueError("a site's task is direct")
    if not (site.name and site.url and site.question):
        raise ValueError("a site's task names its site, the site's URL and its question")
    if site.starts < 0 or site.period < 0 or site.every < 1 or ends >= _LAST_TIME:
        raise ValueError("the site's period is not a stretch of time")
    if not site.period_ends < ends <= site.period_ends + site.every:
        raise ValueError("a site's task ends after its period, and no later than the next one")
    if site.delta is not None and not 0 < site.delta < 1:
        raise ValueError("the site's delta must lie between 0 and 1")
    if rules.epsilon > site.epsilon or (rules.delta or 0) > (site.delta or 0):
        raise ValueError("the question costs more than the site's whole period")
