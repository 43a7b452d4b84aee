"""Flags sums that honest answers and honest noise could hardly give.

Floats are good enough here: a flag changes no decision and no exit status.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from math import ceil, expm1, isqrt, log

from fedweb.auditing.notes import Notes
from fedweb.chain.model.history import Round
from fedweb.planning.query import Query, Release, Status

FALSE_ALARM = 1e-9
"""The chance, at most, that a whole task is flagged though all its parties are honest."""

Reach = Callable[[Query, Release, int, float], int]
"""As `Scheme.noise_reach`."""

_TILTS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)


def tail_chance(rounds: Iterable[Round]) -> float:
    """The share of the false-alarm rate for each side of each sum, and of each query's total."""
    tests = sum(query.width + 1 for each in rounds for query in each.opening.plan.queries)
    return FALSE_ALARM / (2 * max(tests, 1))


def noise_reach(shape: float, decay: Fraction, chance: float) -> int:
    """Pólya(shape, α) − Pólya(shape, α), with α = exp(−decay), passes this with less than `chance`.

    This is Chernoff's bound. At s = tilt × decay, the moment-generating function is
    ((1 − α)² / ((1 − αeˢ)(1 − αe⁻ˢ)))^shape, and every tilt between 0 and 1 gives a true bound.
    """
    rate = max(float(decay), 1e-100)

    def reach(tilt: float) -> float:
        middle, up, down = (log(-expm1(-rate * factor)) for factor in (1, 1 - tilt, 1 + tilt))
        return (shape * (2 * middle - up - down) - log(chance)) / (tilt * rate)

    return ceil(min(map(reach, _TILTS)))


def gaussian_reach(variance: Fraction, chance: float) -> int:
    """Discrete Gaussians whose σ² add up to `variance` pass this together with less than `chance`.

    They are subgaussian, so their sum passes r with a chance of at most exp(−r²/2σ²).
    """
    return isqrt(ceil(2 * variance * Fraction(-log(chance)))) + 1


def check_plausibility(reach_of: Reach, onchain: Round, chance: float, notes: Notes) -> None:
    assert onchain.closed
    cohorts = zip(onchain.opening.plan.queries, onchain.closed.closing.releases, strict=True)
    for at, (query, release) in enumerate(cohorts):
        if release.status is Status.RELEASED:
            _check_sums(reach_of, query, release, chance, notes.at(onchain.number, at))


def _check_sums(reach_of: Reach, query: Query, release: Release, chance: float, notes: Notes) -> None:
    reach = reach_of(query, release, 1, chance)
    for position, total in enumerate(release.sums):
        if not -reach <= total <= release.uploads + reach:
            notes.flag("plausibility", f"sum {position}", f"{-reach} to {release.uploads + reach}", total)

    # An answer to a histogram or a table has exactly one 1, and a capped one at most `cap`.
    least, most = (1, 1) if query.form.one_hot else (0, query.cap or query.width)
    reach = reach_of(query, release, query.width, chance)
    low, high = least * release.uploads - reach, most * release.uploads + reach
    if not low <= sum(release.sums) <= high:
        notes.flag("plausibility", "the total of the sums", f"{low} to {high}", sum(release.sums))
