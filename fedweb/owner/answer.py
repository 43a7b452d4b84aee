"""An owner's true answer to a query: the only place that reads its record."""

import os
from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fedweb.patterns.kinds import Kind, Matcher
from fedweb.planning.query import Form, Query
from fedweb.privacy.cap import within_cap

_matcher = lru_cache(64)(Matcher)


def ones(kind: Kind, record: Sequence[int], query: Query) -> list[int]:
    """The positions at which the answer is 1. All others are 0."""
    held = _matcher(kind, query.candidates).held(record)
    if query.form is Form.HISTOGRAM:
        return [bisect_right(query.edges, len(held))]
    if query.form is Form.TABLE:
        return [sum(1 << position for position in held)]
    if query.cap is None:
        return held
    kept = within_cap(np.zeros(len(held), np.int64), query.cap, os.urandom)
    return [position for position, keep in zip(held, kept, strict=True) if keep]
