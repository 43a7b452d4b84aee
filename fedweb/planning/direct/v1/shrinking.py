"""A table's cells with less noise. Most of them are nearly empty, and their neighbours tell which.

Each cell's count has a geometric prior. Its mean is a product of a weight for each item in the cell, and one
for their number. Passes of expectation and maximisation fit the weights to the noisy cells by likelihood,
and each cell becomes its posterior mean.
"""

from collections.abc import Sequence
from math import fsum, sqrt

_PASSES = 30
_FARTHEST = 5
"""No cell's posterior reaches further from its sum than so many deviations, however unlikely the prior
finds it. So a crowd in an unusual cell is kept."""
_SLIGHT = 1e-9
"""Keeps means and variances above 0."""


def shrunk(sums: Sequence[int], owners: int, variance: float, trustees: int) -> list[float]:
    """None is negative, and together they are about `owners`. `variance` is that of one sum's noise."""
    unit = max(round(sqrt(variance) / 2), 1)
    # Counting in units of half a deviation keeps the work the same at any ε.
    law = _noise_law(variance / (unit * unit), trustees)
    farthest, total = len(law) // 2, owners / unit
    seen = [min(max(round(each / unit), -farthest), round(total) + farthest) for each in sums]
    cells, items = range(len(sums)), range(len(sums).bit_length() - 1)
    alike = [[cell for cell in cells if cell.bit_count() == size] for size in range(len(items) + 1)]
    alike += [[cell for cell in cells if cell >> item & 1] for item in items]
    means = [total / len(sums)] * len(sums)
    counts = _expected(seen, means, law, total)
    for _ in range(_PASSES):
        for group in alike:
            _refit(means, counts, group)
        counts = _expected(seen, means, law, total)
    return [count * unit for count in counts]


def _noise_law(variance: float, trustees: int) -> list[float]:
    """In proportion to the chances of the noise, from its farthest below 0 to its farthest above.

    It is the sum of one discrete Laplace draw a trustee, and also stands in for Gaussian noise.
    """
    each, farthest = variance / trustees, int(_FARTHEST * sqrt(variance))
    ratio, side = each / (each + 1 + sqrt(2 * each + 1)), [1.0]
    for _ in range(2 * farthest):
        side.append(side[-1] * ratio)
    law = one = dict(enumerate([*side[:0:-1], *side], -2 * farthest))
    for _ in range(trustees - 1):
        law = {noise: fsum(law[part] * one.get(noise - part, 0.0) for part in one) for noise in one}
    return [law[noise] for noise in range(-farthest, farthest + 1)]


def _expected(seen: Sequence[int], means: Sequence[float], law: Sequence[float], total: float) -> list[float]:
    """The posterior means. What they lack of `total` goes to the cells in proportion to their doubt."""
    farthest, counts, doubts = len(law) // 2, [], []
    for noisy, mean in zip(seen, means, strict=True):
        least, ratio = max(noisy - farthest, 0), (mean + _SLIGHT) / (mean + _SLIGHT + 1)
        prior, above, mass, first, second = 1.0, 0.0, 0.0, 0.0, 0.0
        for likelihood in law[least - noisy + farthest :]:
            weight = prior * likelihood
            mass += weight
            first += weight * above
            second += weight * above * above
            prior *= ratio
            above += 1.0
        above = first / mass
        counts.append(least + above)
        doubts.append(max(second / mass - above * above, _SLIGHT))
    lack = (total - fsum(counts)) / fsum(doubts)
    return [max(count + lack * doubt, 0.0) for count, doubt in zip(counts, doubts, strict=True)]


def _refit(means: list[float], counts: Sequence[float], group: Sequence[int]) -> None:
    """Moves the weight that the cells of `group` share towards the likeliest one."""
    found = expected = _SLIGHT
    for cell in group:
        mean = means[cell]
        found += counts[cell] / (1.0 + mean)
        expected += mean / (1.0 + mean)
    factor = found / expected
    for cell in group:
        means[cell] *= factor
