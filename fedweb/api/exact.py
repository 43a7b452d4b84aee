"""`fedweb.exact`."""

from typing import Unpack

from fedweb.api.loading import load
from fedweb.api.settings import KindName, Ratio, check_keywords, make_rules
from fedweb.patterns.exact import Index, frequent_patterns
from fedweb.records.options import ReadKeywords
from fedweb.records.reader import Source
from fedweb.result import Result, exact_result


def exact(
    data: Source,
    *,
    kind: KindName,
    min_support: Ratio | None = None,
    max_length: int | None = None,
    **options: Unpack[ReadKeywords],
) -> Result:
    """The true frequent patterns, with no privacy.

    `data` is a path, one list of items an owner, or a DataFrame. `options` say how to read it, each
    as the flag of the same name does.
    """
    check_keywords(options, ReadKeywords)
    # The rules only check the question here, and a funnel's are always a drop-in task's.
    rules = make_rules(kind, min_support, max_length, {"trustees": 2} if kind == "funnel" else {})
    population = load(data, rules.kind, options).population
    supports = frequent_patterns(Index(rules.kind, population), rules.min_support, rules.max_length)
    return exact_result(rules.kind, population.catalogue, supports, len(population))
