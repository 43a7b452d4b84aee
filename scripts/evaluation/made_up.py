"""Made-up populations, of shapes that the public data sets lack. Each draws its own settings."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from fedweb.patterns.population import Population


def ballots(rng: Generator, owners: int) -> Population:
    """Approval ballots: most voters pick a few options, and a bloc approves nearly all."""
    options, bloc = rng.integers(6, 11), rng.uniform(0.03, 0.3)
    chances = np.where(rng.random((owners, 1)) < bloc, rng.uniform(0.85, 1), rng.uniform(0.03, 0.45, options))
    return _drawn(rng, chances)


def long_tail(rng: Generator, owners: int) -> Population:
    """Items of Zipf's popularity, and owners of very unequal activity."""
    popularity = rng.uniform(0.2, 0.6) / np.arange(1, rng.integers(20, 300)) ** rng.uniform(0.6, 1.3)
    return _drawn(rng, 1 - np.exp(-popularity * rng.lognormal(0, rng.uniform(0.2, 0.9), (owners, 1))))


def independent(rng: Generator, owners: int) -> Population:
    return _drawn(rng, np.tile(rng.beta(1, rng.uniform(1.5, 6), rng.integers(4, 16)), (owners, 1)))


def segments(rng: Generator, owners: int) -> Population:
    """A few kinds of owner, each with favourites of its own."""
    kinds, items = rng.integers(2, 6), rng.integers(8, 40)
    tastes = np.full((kinds, items), rng.uniform(0.01, 0.06))
    for taste in tastes:
        favourites = rng.choice(items, rng.integers(2, 7), replace=False)
        taste[favourites] = rng.uniform(0.5, 0.95, len(favourites))
    return _drawn(rng, tastes[rng.choice(kinds, owners, p=rng.dirichlet(np.full(kinds, 2)))])


def walks(rng: Generator, owners: int) -> Population:
    """Visits that follow a Markov chain."""
    pages = int(rng.integers(5, 20))
    steps = rng.dirichlet(np.full(pages, rng.uniform(0.1, 0.6)), pages).cumsum(axis=1)
    lengths = np.minimum(rng.geometric(1 / rng.uniform(2, 8), owners), 30)
    visits = np.zeros((owners, 30), np.int64)
    for at in range(1, 30):
        visits[:, at] = (rng.random((owners, 1)) > steps[visits[:, at - 1], :-1]).sum(axis=1)
    records = (visit[:length] for visit, length in zip(visits.tolist(), lengths, strict=True))
    return Population.from_records(_names(pages), records)


def _drawn(rng: Generator, chances: NDArray[np.float64]) -> Population:
    records = (np.flatnonzero(row).tolist() for row in rng.random(chances.shape) < chances)
    return Population.from_records(_names(chances.shape[1]), records)


def _names(items: int) -> list[str]:
    return [f"item {at}" for at in range(items)]
