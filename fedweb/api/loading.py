"""Reading a user's data, and saying what was read."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np

from fedweb.api.settings import read_options, whole
from fedweb.errors import InputError
from fedweb.patterns.kinds import Kind
from fedweb.patterns.population import Population
from fedweb.records.reader import Loaded, Source, read_population

_log = logging.getLogger(__name__)


def load(data: Source, kind: Kind, options: Mapping[str, Any]) -> Loaded:
    if kind is Kind.FUNNEL and options.get("items") is None:
        raise InputError("--kind funnel needs --items: its steps, in order.")
    loaded = read_population(data, kind, read_options(options))
    _log.info("%s", loaded.summary)
    for warning in loaded.warnings:
        _log.warning("%s", warning)
    return loaded


def arriving(population: Population, owners: int | None, in_order: bool) -> Population:
    """The records that take part, `owners` of them if given: shuffled, or `in_order` as the file has them."""
    count = len(population) if owners is None else whole(owners, "owners")
    return population.sample(count, np.random.default_rng(), in_order) if count or owners == 0 else population
