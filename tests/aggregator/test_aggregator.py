from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import chisquare, nbinom

from fedweb.aggregator.live.rounds import aggregate_live
from fedweb.errors import InputError, RunError
from fedweb.fleet.live.local import LocalFleet
from fedweb.patterns import growth
from fedweb.patterns.exact import Index
from fedweb.patterns.kinds import Kind
from fedweb.patterns.population import Population
from fedweb.planning.query import Status
from fedweb.planning.settings import AdaptiveSettings, PaperSettings
from fedweb.protocol.live.transcript import decode_transcript
from fedweb.protocol.transcript import UnreadableTranscript, transcript_path
from fedweb.simulation import run as simulator
from fedweb.workers import open_workers
from tests.aggregator.devnet_task import CATALOGUE, new_task, run_task, tiny_population, tiny_rules


def found(ran):
    return [finding.pattern for finding in ran.reader.finalized().conclusion.outcome.findings]


def first_release(ran):
    return ran.reader.round(1).closed.closing.releases[0]


def first_cohort(ran):
    return decode_transcript(transcript_path(ran.transcripts, 1).read_bytes()).cohorts[0]


def leaving(**counts):
    """In round 1, so many more owners fall silent at each named stage."""
    return lambda stage, place: stage.round == 1 and place in stage.places[: counts.get(stage.name, 0)]


def test_the_published_sums_count_those_who_uploaded_with_dropouts_at_every_stage(sender, contract, tmp_path):
    rules = tiny_rules(planner=PaperSettings(responders=40, max_answers=4, max_responses=20))
    ran = run_task(
        sender, contract, tmp_path, rules, is_silent=leaving(advertise=1, share=1, upload=1, unmask=1)
    )
    release = first_release(ran)
    assert (release.status, release.roster, release.uploads) == (Status.RELEASED, 39, 37)
    assert (release.sums[0], release.sums[1], release.sums[3]) == (37, 37, 0)
    assert [entry.secret is not None for entry in first_cohort(ran)] == [False] + [True] * 38
    assert found(ran) == [(0,), (1,), (0, 1)]


@pytest.mark.parametrize(
    ("silent", "expected"),
    [
        ({"advertise": 11}, (Status.ABORTED, 0, 0)),
        ({"share": 3}, (Status.ABORTED, 20, 0)),
        ({"upload": 3}, (Status.ABORTED, 20, 17)),
        ({"unmask": 15}, (Status.FAILED, 20, 20)),
    ],
)
def test_a_lost_cohort_publishes_no_sum_or_secret_and_the_task_goes_on(
    sender, contract, tmp_path, silent, expected
):
    ran = run_task(sender, contract, tmp_path, is_silent=leaving(**silent))
    release = first_release(ran)
    assert (release.status, release.roster, release.uploads, release.sums) == (*expected, ())
    assert not any(entry.upload or entry.secret for entry in first_cohort(ran))
    assert found(ran) == [(0,), (1,), (0, 1)]


def test_when_owners_run_out_what_was_decided_is_anchored_as_incomplete(sender, contract, tmp_path):
    ran = run_task(sender, contract, tmp_path, population=tiny_population(25))
    conclusion = ran.reader.finalized().conclusion
    assert found(ran) == [(0,), (1,)]
    assert (conclusion.outcome.undecided, conclusion.owners, conclusion.epsilon_spent) == (((0, 1),), 20, 120)


def test_too_few_owners_for_a_round_open_none(sender, contract, tmp_path):
    with pytest.raises(InputError, match="there are 19, and it needs 20"):
        run_task(sender, contract, tmp_path, population=tiny_population(19))


def test_running_a_finished_task_again_sends_nothing_and_needs_its_transcripts(sender, contract, tmp_path):
    chain = new_task(sender, contract)
    with (
        open_workers(0) as workers,
        LocalFleet(tiny_population(), sender.node.url, chain.reader.ref, workers) as fleet,
    ):
        conclusion, head = aggregate_live(chain, fleet, workers, tmp_path), sender.node.head()
        assert (aggregate_live(chain, fleet, workers, tmp_path), sender.node.head()) == (conclusion, head)
        transcript_path(tmp_path, 1).write_bytes(b"other")
        with pytest.raises(RunError, match="not the transcript that closed round 1"):
            aggregate_live(chain, fleet, workers, tmp_path)


@pytest.mark.parametrize("planner", [AdaptiveSettings(), tiny_rules().planner], ids=["adaptive", "paper"])
def test_simulator_and_protocol_make_the_same_decisions_from_the_same_releases(
    sender, contract, tmp_path, monkeypatch, planner
):
    rules = tiny_rules(Kind.SEQUENCE, epsilon=Fraction(20), planner=planner)
    rng = np.random.default_rng(0)
    population = Population.from_records(CATALOGUE, [(0, 1, *rng.integers(4, size=2)) for _ in range(60)])
    history = run_task(sender, contract, tmp_path, rules, population).reader.history()
    releases = iter([release for each in history.rounds for release in each.closed.closing.releases])
    monkeypatch.setattr("fedweb.simulation.crowd.Crowd._sums", lambda *_: next(releases).sums)
    simulation = simulator.simulate(Index(rules.kind, population), rules, seed=0)
    assert [(each.supply, each.plan, each.decisions) for each in simulation.history] == [
        (each.opening.supply, each.opening.plan, each.closed.closing.decisions) for each in history.rounds
    ]
    conclusion = history.finalized.conclusion
    assert (simulation.outcome, simulation.owners) == (conclusion.outcome, conclusion.owners)


@pytest.mark.parametrize(
    ("data", "reason"), [(b"\x81\xa6format\x02", "format 2"), (b"\x81\xa6form", "truncated")]
)
def test_a_newer_or_cut_transcript_is_refused_by_name(data, reason):
    with pytest.raises(UnreadableTranscript, match=reason):
        decode_transcript(data)


def test_the_published_sums_carry_the_noise_of_shares_sized_for_the_honest_owners(sender, contract, tmp_path):
    """False alarm: 10⁻⁷. Shares sized for all 20, as the paper has them, fail the same test."""
    width, planner = 4000, PaperSettings(responders=20, max_answers=4000, max_responses=20)
    rules = tiny_rules(Kind.ITEM, epsilon=Fraction(width, 2), planner=planner)
    nobody_holds_any = Population.from_records([f"item {n}" for n in range(width)], [()] * 20)
    sums = first_release(run_task(sender, contract, tmp_path, rules, nobody_holds_any)).sums

    def fit(honest):
        one_side = nbinom(20 / honest, -np.expm1(-1 / 2)).pmf(np.arange(201))
        cells = np.clip(np.arange(-200, 201), -7, 7) + 7
        expected = np.bincount(cells, np.convolve(one_side, one_side[::-1])) * width
        return chisquare(np.bincount(np.clip(sums, -7, 7) + 7, minlength=15), expected).pvalue

    assert fit(honest=20 - 6 - 2) > 1e-7 > fit(honest=20)


def test_a_pool_that_outgrows_its_limit_ends_the_task_with_advice(
    sender, contract, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(growth, "MAX_CANDIDATES", 8)
    ran = run_task(
        sender,
        contract,
        tmp_path,
        tiny_rules(Kind.SEQUENCE),
        Population.from_records("abcd", [(0, 1, 0)] * 99),
    )
    assert found(ran) == [(0,), (1,)]
    assert ran.reader.finalized().conclusion.outcome.undecided == ((0, 0), (0, 1), (1, 0), (1, 1))
    assert "--max-length" in caplog.text
