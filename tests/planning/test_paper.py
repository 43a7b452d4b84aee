"""The paper's planner, driven with named owners so that each one's history can be checked."""

import decimal
import hashlib
import random
from collections import defaultdict
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fedweb.patterns import growth
from fedweb.patterns.kinds import Kind
from fedweb.planning.course import Course
from fedweb.planning.groups import FRESH
from fedweb.planning.paper.planner import MAX_BARREN_ROUNDS
from fedweb.planning.query import Release, Status
from fedweb.planning.rules import LiveRules
from fedweb.planning.settings import PaperSettings, Saving
from fedweb.privacy.threat import Threat
from tests.patterns.brute_force import GROWN

PLENTY = {FRESH: 10**9}
NO_THREAT = Threat(Fraction(0), Fraction(0))


def course_of(items, kind=Kind.ITEM, *, epsilon=2, threat=NO_THREAT, min_cohort=10, max_length=None, **paper):
    rules = LiveRules(
        kind, Fraction(1, 2), max_length, Fraction(epsilon), threat, min_cohort, PaperSettings(**paper)
    )
    return Course(rules, items)


def released(query, total):
    """Everyone answered, and each candidate's sum is `total(candidate)`."""
    return Release(Status.RELEASED, query.size, query.size, tuple(map(total, query.candidates)))


def play(course, total, supply=PLENTY):
    plan = course.open(supply)
    return plan, course.close([released(query, total) for query in plan.queries])


def waiting(course):
    """The supply of those who answered in the last round."""
    return {move.target: move.source.count for move in course.moves if course.can_answer(move.target)}


class Crowd:
    """Owners by number. Only `random()` is used, whose stream Python promises to keep."""

    def __init__(self, course, owners, seed, trouble):
        self.course = course
        self.chance = random.Random(seed).random
        self.trouble = trouble
        self.lines = {FRESH: list(range(owners))}
        self.asked = defaultdict(list)
        self.spent = defaultdict(Fraction)
        self.history = []

    def run(self):
        while plan := self.course.open(self.supply()):
            for query in plan.queries:
                self.charge(query)
            self.regroup()
            releases = [self.release(query) for query in plan.queries]
            self.history.append((plan, self.course.close(releases)))
        return self.course.finish()

    def supply(self):
        """Some owners are away in each round, and come back later."""
        at_hand = {}
        for group, line in self.lines.items():
            if line and self.course.can_answer(group):
                away = int(self.chance() * len(line) / 2) if self.chance() < self.trouble else 0
                at_hand[group] = len(line) - away
        return at_hand

    def charge(self, query):
        for draw in query.draws:
            members = self.lines[draw.group][draw.start : draw.start + draw.count]
            assert len(members) == draw.count
            for owner in members:
                self.asked[owner] += query.candidates
                self.spent[owner] += query.epsilon

    def regroup(self):
        for move in reversed(self.course.moves):
            stretch = slice(move.source.start, move.source.start + move.source.count)
            self.lines[move.target] = self.lines[move.source.group][stretch]
            del self.lines[move.source.group][stretch]

    def release(self, query):
        if self.chance() < self.trouble:
            return Release(Status.ABORTED if self.chance() < 0.5 else Status.FAILED, query.size, 0)
        uploads = query.size - int(self.chance() * (self.course.rules.threat.dropouts(query.size) + 1))
        sums = tuple(
            uploads * ((37 * sum(candidate) + 95) % 101) // (80 + 20 * len(candidate))
            + int(self.chance() * 9)
            - 4
            for candidate in query.candidates
        )
        return Release(Status.RELEASED, query.size, uploads, sums)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    kind=st.sampled_from(GROWN),
    saving=st.sampled_from(Saving),
    items=st.integers(1, 9),
    responders=st.integers(10, 25),
    max_answers=st.integers(1, 12),
    max_responses=st.integers(1, 80),
    owners=st.integers(0, 1500),
    trouble=st.sampled_from([0, 0.1, 0.5]),
    seed=st.integers(0, 1000),
)
def test_no_owner_exceeds_its_answers_or_answers_a_candidate_twice(
    kind, items, owners, trouble, seed, **paper
):
    course = course_of(items, kind, threat=Threat(), max_length=4, **paper)
    crowd = Crowd(course, owners, seed, trouble)
    outcome = crowd.run()

    for owner, asked in crowd.asked.items():
        assert len(set(asked)) == len(asked) <= paper["max_answers"]
        assert crowd.spent[owner] == Fraction(2 * len(asked), paper["max_answers"])
    for plan, decisions in crowd.history:
        asked = [candidate for query in plan.queries for candidate in query.candidates]
        assert len(set(asked)) == len(asked)
        assert all(10 <= query.size <= paper["responders"] for query in plan.queries)
        assert {*decisions.accepted, *decisions.rejected} <= set(plan.pool)
    decided = [each for _, decisions in crowd.history for each in decisions.accepted + decisions.rejected]
    accepted = {finding.pattern for finding in outcome.findings}
    created = growth.Lattice(kind, items, 4)
    assert sorted([*decided, *outcome.undecided]) == sorted(created.roots() + created.accept(accepted))


@pytest.mark.parametrize("saving", Saving)
def test_with_enough_owners_every_candidate_gets_its_responders_in_every_round(saving):
    course = course_of(8, Kind.SEQUENCE, responders=20, max_answers=7, max_responses=100, saving=saving)
    crowd = Crowd(course, 50_000, seed=1, trouble=0)
    assert crowd.run().complete
    for plan, _ in crowd.history:
        sizes = {candidate: query.size for query in plan.queries for candidate in query.candidates}
        assert [sizes[candidate] for candidate in plan.pool] == [20] * len(plan.pool)


def test_a_large_pool_is_cut_into_the_fewest_queries_at_one_noise_level():
    plan = course_of(120).open(PLENTY)
    assert [(query.width, query.size) for query in plan.queries] == [(50, 1000), (50, 1000), (20, 1000)]
    assert [query.epsilon for query in plan.queries] == [2, 2, Fraction(4, 5)]
    assert {query.decay for query in plan.queries} == {Fraction(2, 50)}


def test_a_close_candidate_is_decided_by_its_side_once_it_has_the_most_responses():
    course = course_of(3, max_responses=3000)
    close = {(0,): 499, (1,): 500, (2,): 501}.get
    for _ in range(2):
        _, decisions = play(course, close)
        assert decisions.accepted == decisions.rejected == ()
    _, decisions = play(course, close)
    assert (decisions.accepted, decisions.rejected) == (((1,), (2,)), ((0,),))
    assert course.open(PLENTY) is None
    assert course.finish().complete


def test_the_noise_that_survives_collusion_needs_a_wider_lead():
    # At K = 50 and ε = 2 the bound on one round is 0.298 with the paper's noise and 0.380 with ours.
    assert play(course_of(1), lambda _: 850)[1].accepted == ((0,),)
    assert play(course_of(1, threat=Threat()), lambda _: 850)[1].accepted == ()
    assert play(course_of(1, threat=Threat()), lambda _: 881)[1].accepted == ((0,),)


def test_waiting_owners_answer_new_candidates():
    course = course_of(2, Kind.SEQUENCE)
    play(course, lambda _: 1000)
    (group,) = supply = waiting(course)
    (query,) = course.open(PLENTY | supply).queries
    assert query.candidates == ((0, 0), (0, 1), (1, 0), (1, 1))
    assert [draw.group for draw in query.draws] == [group]


@pytest.mark.parametrize("saving", [Saving.NONE, Saving.PADDING])
def test_only_reuse_asks_an_owner_again(saving):
    course = course_of(2, Kind.SEQUENCE, saving=saving)
    play(course, lambda _: 1000)
    assert course.open(waiting(course)) is None


def test_new_candidates_ride_with_a_fresh_cohort_that_is_needed_anyway():
    course = course_of(2, Kind.SEQUENCE)
    play(course, {(0,): 1000, (1,): 500}.get)
    (query,) = course.open(PLENTY | waiting(course)).queries
    assert query.candidates == ((1,), (0, 0))
    assert [draw.group for draw in query.draws] == [FRESH]


def test_a_waiting_cohort_that_lost_owners_is_filled_with_fresh_ones():
    course = course_of(4, Kind.SEQUENCE)
    play(course, lambda _: 1000)
    (group,) = waiting(course)
    (query,) = course.open(PLENTY | {group: 950}).queries
    assert [(draw.group, draw.count) for draw in query.draws] == [(group, 950), (FRESH, 50)]


def test_reuse_comes_close_to_using_every_answer_of_every_owner():
    owners = {}
    for saving in (Saving.NONE, Saving.REUSE):
        course = course_of(12, Kind.ITEMSET, responders=20, max_answers=25, max_responses=20, saving=saving)
        crowd = Crowd(course, 5000, seed=2, trouble=0)
        assert crowd.run().complete
        owners[saving] = len(crowd.asked)
    answers = sum(map(len, crowd.asked.values()))
    assert owners[Saving.REUSE] < answers / 25 + 20 < owners[Saving.NONE]


def test_padding_asks_what_the_likeliest_candidates_would_create():
    course = course_of(3, Kind.SEQUENCE, max_answers=7, saving=Saving.PADDING)
    play(course, lambda candidate: {(0,): 490, (1,): 500, (2,): 510}.get(candidate, 0))
    plan = course.open(PLENTY)
    assert plan.pool == ((0,), (1,), (2,))
    assert plan.queries[0].candidates == (*plan.pool, (1, 1), (1, 2), (2, 1), (2, 2))


def test_a_padded_candidate_is_not_decided_and_keeps_its_answers():
    course = course_of(1, Kind.SEQUENCE, max_length=2, saving=Saving.PADDING)
    _, decisions = play(course, lambda _: 1000)
    assert decisions.accepted == ((0,),)
    _, decisions = play(course, lambda _: 600)
    assert decisions.accepted == ((0, 0),)
    assert course.estimate((0, 0)).support == Fraction(1600, 2000)


def test_padding_never_trips_the_limit_on_candidates(monkeypatch):
    monkeypatch.setattr(growth, "MAX_CANDIDATES", 5)
    plan = course_of(3, Kind.SEQUENCE, saving=Saving.PADDING).open(PLENTY)
    assert plan.queries[0].candidates == (*plan.pool, (0, 0))


def test_the_last_owners_are_used_and_the_rest_is_undecided():
    course = course_of(120, min_cohort=100)
    plan = course.open({FRESH: 1400})
    assert [(query.width, query.size) for query in plan.queries] == [(50, 1000), (50, 400)]
    course.close([released(plan.queries[0], lambda _: 1000), released(plan.queries[1], lambda _: 200)])
    assert course.open({FRESH: 99}) is None
    outcome = course.finish()
    assert [finding.pattern for finding in outcome.findings] == [(item,) for item in range(50)]
    assert outcome.undecided == tuple((item,) for item in range(50, 120))


def test_the_last_cohort_may_join_groups_that_are_too_small_alone():
    course = course_of(2, Kind.SEQUENCE, min_cohort=100)
    play(course, lambda _: 1000)
    (group,) = waiting(course)
    (query,) = course.open({FRESH: 40, group: 70}).queries
    assert [(draw.group, draw.count) for draw in query.draws] == [(group, 70), (FRESH, 40)]


@pytest.mark.parametrize(
    "release",
    [
        Release(Status.ABORTED, 1000, 12),
        Release(Status.FAILED, 1000, 1000),
        Release(Status.RELEASED, 1000, 1000, (2**31 - 1, 900)),
        Release(Status.RELEASED, 1000, 1000, (900, -(2**31))),
        Release(Status.RELEASED, 1000, 1000, (900,)),
        Release(Status.RELEASED, 1000, 1001, (900, 900)),
        Release(Status.RELEASED, 0, 0, (0, 0)),
    ],
)
def test_after_a_lost_or_impossible_release_other_owners_are_asked(release):
    course = course_of(2)
    first = course.open(PLENTY)
    decisions = course.close([release])
    assert decisions.accepted == decisions.rejected == ()
    assert course.estimate((0,)) is None
    assert course.open(PLENTY | waiting(course)) == first


def test_a_task_whose_cohorts_always_abort_ends():
    course = course_of(2)
    for _ in range(MAX_BARREN_ROUNDS):
        assert course.open(PLENTY)
        course.close([Release(Status.ABORTED, 0, 0)])
    assert course.open(PLENTY) is None
    assert course.finish().undecided == ((0,), (1,))


def test_a_share_counts_those_who_uploaded():
    course = course_of(1, threat=Threat())
    course.open(PLENTY)
    course.close([Release(Status.RELEASED, 880, 800, (600,))])
    assert course.estimate((0,)).support == Fraction(3, 4)


def spelled_out(crowd, outcome):
    """Everything that an auditor replays, in terms that no renamed field can change."""
    for plan, decisions in crowd.history:
        yield plan.pool, decisions.accepted, decisions.rejected
        for query in plan.queries:
            yield query.candidates, str(query.epsilon), [(d.group, d.start, d.count) for d in query.draws]
    for finding in outcome.findings:
        estimate = finding.estimate
        yield finding.pattern, str(estimate.support), str(estimate.low), str(estimate.high)
    yield outcome.undecided


@pytest.mark.parametrize(
    ("kind", "saving", "owners", "digest"),
    [
        (Kind.ITEM, Saving.NONE, 30_000, "2844bbb898efb111"),
        (Kind.SEQUENCE, Saving.PADDING, 30_000, "5b4e152f77829e79"),
        (Kind.ITEMSET, Saving.REUSE, 30_000, "c4375bcefbbfeed6"),
        (Kind.SEQUENCE, Saving.REUSE, 3_050, "3e98a651c0f9cddc"),
    ],
)
def test_rule_version_1_never_changes(kind, saving, owners, digest):
    """Tasks on chain are audited by replay. A change that moves a digest needs a new rule version."""
    paper = {"responders": 100, "max_answers": 11, "max_responses": 900, "saving": saving}
    with decimal.localcontext(prec=2, rounding=decimal.ROUND_DOWN, traps=[decimal.Inexact]):
        crowd = Crowd(course_of(9, kind, epsilon=8, threat=Threat(), **paper), owners, seed=3, trouble=0.2)
        story = repr(list(spelled_out(crowd, crowd.run())))
    assert hashlib.sha256(story.encode()).hexdigest()[:16] == digest
