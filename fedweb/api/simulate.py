"""`fedweb.simulate`."""

from typing import Literal, Unpack

from fedweb.aggregator.precision_log import log_advice, log_close_calls, log_forecast
from fedweb.api.loading import load
from fedweb.api.settings import (
    KindName,
    MiningKeywords,
    Ratio,
    check_keywords,
    expecting,
    in_file_order,
    make_rules,
    share,
    whole,
)
from fedweb.errors import InputError
from fedweb.patterns.exact import Index
from fedweb.planning.course import TooFewOwners
from fedweb.planning.planner import PastRound
from fedweb.records.reader import Source
from fedweb.result import Result, task_result
from fedweb.result.caveats import Ended
from fedweb.simulation import run
from fedweb.simulation.baselines.run import simulate_baseline
from fedweb.simulation.crowd import UNLIMITED
from fedweb.simulation.score import score


def simulate(
    data: Source,
    *,
    kind: KindName,
    min_support: Ratio | None = None,
    max_length: int | None = None,
    owners: int | None = None,
    resample: bool = False,
    seed: int | None = None,
    baseline: Literal["fedfpm", "rappor", "sfp"] | None = None,
    drop_rate: Ratio | None = None,
    **options: Unpack[MiningKeywords],
) -> Result:
    """What `mine` would find, from counts alone, scored against the exact answer. Not private.

    `data` is a path, one list of items an owner, or a DataFrame. `owners` keeps that many of its
    records; `resample` draws unlimited owners from them. In each round of a live task, `drop_rate` of the
    owners fall silent. `options` set the privacy and say how to read the data,
    each as the flag of the same name does.
    """
    check_keywords(options, MiningKeywords)
    rules = make_rules(kind, min_support, max_length, {**options, "drop_rate": drop_rate}, counted_later=True)
    if seed is not None and whole(seed, "seed") < 0:
        raise InputError("--seed must be 0 or more.")
    for name in ("planner", "trustees"):
        if baseline is not None and options.get(name) is not None:
            raise InputError(f"A baseline has no {name}. Give --baseline or --{name}, not both.")
    if baseline is not None and drop_rate is not None:
        raise InputError("Nobody drops out of a baseline. Give --baseline or --drop-rate, not both.")
    dropping = 0 if drop_rate is None else float(share(drop_rate, "drop_rate"))
    in_order = in_file_order(options)
    if resample and (in_order or options.get("expected_owners") is not None):
        raise InputError("With --resample owners never run out. Leave out --expected-owners and --arrival.")
    if resample and rules.direct:
        raise InputError(
            "A direct task asks all its owners, so they cannot be unlimited. Leave out --resample."
        )
    owners = None if owners is None else whole(owners, "owners")
    population = load(data, rules.kind, options).population
    index = Index(rules.kind, population)
    if baseline is None:
        rules = expecting(rules, options, UNLIMITED if resample else owners or len(population))
        simulation = run.simulate(
            index, rules, resample=resample, seed=seed, owners=owners, in_order=in_order, drop_rate=dropping
        )
        if not simulation.rounds:
            raise TooFewOwners(rules, len(simulation.index.population))
        if not resample:
            log_forecast(rules, len(population.catalogue), len(simulation.index.population))
            log_advice(rules, len(population.catalogue), len(simulation.index.population))
    else:
        simulation = simulate_baseline(baseline, index, rules, resample=resample, seed=seed, owners=owners)
    scored = score(simulation)
    ended = Ended(
        rules=rules,
        rounds=[PastRound(each.plan, each.releases, each.decisions) for each in simulation.history],
        outcome=simulation.outcome,
        supply=simulation.last_supply,
        owners=simulation.owners,
    )
    result = task_result(
        ended,
        population.catalogue,
        responses=simulation.responses,
        rounds=simulation.rounds,
        epsilon_spent=float(simulation.epsilon_spent),
        f1=scored.f1,
        precision=scored.precision,
        recall=scored.recall,
    )
    log_close_calls(result)
    return result
