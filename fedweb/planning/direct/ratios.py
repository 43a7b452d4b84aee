"""95% intervals for ratios of a direct task's counts. They are no part of a rule version."""

from math import sqrt

from fedweb.patterns.kinds import Pattern
from fedweb.planning.direct.sums import DEVIATIONS, Sums

Interval = tuple[float, float]


def share_interval(sums: Sums, pattern: Pattern, among: Pattern) -> Interval:
    """Of the owners who hold `among`, the share who hold `pattern`, which contains it.

    That is a rule's confidence, or a funnel's share of the step before.
    """
    noise = sums.noise
    spread = noise.variance(pattern), noise.covariance(pattern, among), noise.variance(among)
    return _fieller(sums.count(pattern), sums.count(among), *spread, most=1)


def lift_interval(sums: Sums, first: Pattern, second: Pattern) -> Interval:
    """How many times as many owners hold both itemsets as would if the two were independent."""
    noise, both = sums.noise, tuple(sorted({*first, *second}))
    of_first, of_second = (max(sums.count(each), 0) / sums.owners for each in (first, second))

    def with_expected(pattern: Pattern) -> float:
        """The covariance with the count that independence expects, to the first order."""
        return of_second * noise.covariance(pattern, first) + of_first * noise.covariance(pattern, second)

    own = of_second * with_expected(first) + of_first * with_expected(second)
    expected = of_first * of_second * sums.owners
    return _fieller(sums.count(both), expected, noise.variance(both), with_expected(both), own, sums.owners)


def _fieller(
    top: float, bottom: float, of_top: float, shared: float, of_bottom: float, most: int
) -> Interval:
    """The ratios r from 0 to `most` for which top − r × bottom could be noise alone."""
    square = DEVIATIONS**2
    a = bottom * bottom - square * of_bottom
    b = top * bottom - square * shared
    c = top * top - square * (of_top + 0.5)  # The half allows for noise that comes in whole owners.
    if bottom <= 0 or a <= 0:
        return 0.0, float(most)
    half = sqrt(max(b * b - a * c, 0))
    low, high = (min(max(end / a, 0.0), float(most)) for end in (b - half, b + half))
    return low, high
