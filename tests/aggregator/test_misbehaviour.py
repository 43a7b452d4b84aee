"""Whole tasks, with real cryptography, in which some owners misbehave."""

from fractions import Fraction

import pytest

from fedweb.aggregator.live.lapses import Lapses
from fedweb.aggregator.live.rounds import aggregate_live
from fedweb.fleet.live.local import LocalFleet
from fedweb.planning.query import Status
from fedweb.planning.settings import AdaptiveSettings
from fedweb.privacy.threat import Threat
from fedweb.protocol.live.messages import Boxes, Revealed
from fedweb.workers import open_workers
from tests.aggregator.devnet_task import Ran, new_task, tiny_population, tiny_rules
from tests.auditing.reports import audited
from tests.secagg.test_disputes import shifted

PATTERNS = [(0,), (1,), (0, 1)]


@pytest.fixture
def run(sender, contract, tmp_path):
    def run(owners, bad, stage_name, change, **settings):
        """The first `bad` owners send `change(reply)` at a stage, or nothing if that is None."""
        barred, asked = set(), {}

        class Misbehaving(LocalFleet):
            def gather(self, stage):
                asked.setdefault(stage.round, {place.owner for place in stage.places})
                for place, reply in super().gather(stage):
                    if sent := change(reply) if place.owner < bad and stage.name == stage_name else reply:
                        yield place, sent

            def bar(self, owner):
                barred.add(owner)
                super().bar(owner)

        chain = new_task(sender, contract, tiny_rules(planner=AdaptiveSettings(), **settings))
        with (
            open_workers(0) as workers,
            Misbehaving(tiny_population(owners), sender.node.url, chain.reader.ref, workers) as fleet,
        ):
            outcome = aggregate_live(chain, fleet, workers, tmp_path).outcome
        assert ([finding.pattern for finding in outcome.findings], outcome.undecided) == (PATTERNS, ())
        assert audited(sender.node, Ran(chain.reader.ref, chain.reader, tmp_path)).passed
        rounds = chain.reader.history().rounds
        return barred, asked, [each.closed.closing.releases[0].status for each in rounds]

    return run


def test_five_of_200_owners_who_reveal_wrong_shares_spoil_nothing_and_are_the_only_ones_barred(run):
    barred, asked, statuses = run(
        200, 5, "unmask", lambda reply: Revealed(shifted(reply.shares)), min_cohort=190
    )
    assert barred == set(range(5)) <= asked[1]
    assert not barred & asked[2]
    assert set(statuses) == {Status.RELEASED}


@pytest.mark.parametrize("dropout", [Fraction(1, 10), Fraction(0)])
def test_an_owner_whose_boxes_do_not_open_fails_one_cohort_and_is_barred(run, dropout):
    threat = Threat(dropout=dropout)
    barred, _, statuses = run(20, 1, "share", lambda reply: Boxes(bytes(len(reply.boxes))), threat=threat)
    assert (barred, statuses[0], set(statuses[1:])) == ({0}, Status.FAILED, {Status.RELEASED})


@pytest.mark.parametrize(("stage", "silent"), [("share", 4), ("upload", 4), ("unmask", 9)])
def test_owners_who_keep_falling_silent_sit_out_and_are_not_barred(run, stage, silent):
    barred, asked, statuses = run(
        20, silent, stage, lambda _: None, min_cohort=11, threat=Threat(Fraction(1, 2))
    )
    assert not barred
    assert Status.RELEASED not in statuses[:2]
    assert (asked[3], statuses[2]) == (set(range(silent, 20)), Status.RELEASED)


def sitting_out(lapses, rounds=range(1, 40)):
    return [number for number in rounds if 0 not in lapses.at_hand(number, range(11))]


def test_an_owner_sits_out_longer_after_each_lapse_from_the_second_on():
    lapses = Lapses(least_owners=10)
    for _ in range(2):
        lapses.note(1, 0, cohort_lost=False)
    assert sitting_out(lapses) == []
    lapses.note(2, 0, cohort_lost=False)
    assert sitting_out(lapses, range(3, 40)) == [3, 4, 5, 6]
    lapses.note(7, 0, cohort_lost=False)
    assert sitting_out(lapses, range(8, 40)) == list(range(8, 24))


@pytest.mark.parametrize("cohort_lost", [False, True])
def test_a_good_round_clears_only_the_lapses_that_cost_no_cohort(cohort_lost):
    lapses = Lapses(least_owners=10)
    lapses.note(1, 0, cohort_lost)
    lapses.forgive({0})
    lapses.note(3, 0, cohort_lost)
    assert bool(sitting_out(lapses)) == cohort_lost


def test_nobody_sits_out_if_that_would_end_the_task():
    lapses = Lapses(least_owners=11)
    for number in (1, 2):
        lapses.note(number, 0, cohort_lost=False)
    assert sitting_out(lapses) == []


def test_a_stored_task_whose_threat_is_now_refused_still_runs_with_small_cohorts(run):
    assert set(run(20, 0, "", None, threat=Threat(dropout=Fraction(1, 2)))[2]) == {Status.RELEASED}
