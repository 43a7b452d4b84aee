"""Tasks that a test moves on step by step: a real planner and a real chain, with sums that the test sets."""

from fractions import Fraction

from fedweb.chain.encoding.contract import encode_call
from fedweb.chain.model.history import NO_ROOT, Closing, Conclusion, LiveOpening
from fedweb.chain.model.terms import LiveTerms
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.sending.client import TaskWriter, create_task
from fedweb.patterns.kinds import Kind
from fedweb.planning.course import Course
from fedweb.planning.query import Form, Release, Status
from fedweb.planning.rules import LiveRules
from fedweb.planning.settings import PaperSettings, Saving
from tests.chain.samples import PARTICIPATION, ROSTER, TRANSCRIPT

COHORT = 100
SUPPORTS = {"swap": 90, "stake": 55, "vote": 45, "mint": 5}
"""In percent. At a threshold of 50%, round 1 decides swap and mint, and round 3 the others."""


class PlayedTask:
    def __init__(self, sender, contract, supports=SUPPORTS, title="", kind=Kind.ITEM, planner=None):
        planner = planner or PaperSettings(1, COHORT, len(supports), 3 * COHORT, Saving.NONE)
        rules = LiveRules(kind, Fraction(1, 2), epsilon=Fraction(5 * len(supports)), planner=planner)
        self.ref = create_task(
            sender, contract, LiveTerms(rules, tuple(supports), title=title), sender.address
        )
        self.writer = TaskWriter(sender, self.ref)
        self.reader = TaskReader(sender.node, self.ref)
        self.transcripts = None
        self.course = Course(rules, len(supports))
        self.rounds = 0
        self._supports = list(supports.values())
        self.supply = {0: 10_000}

    def open(self):
        """Returns whether there was a round to open."""
        self._plan = self.course.open(self.supply)
        if self._plan:
            self.rounds += 1
            self.writer.open_round(self.rounds, LiveOpening(self.supply, self._plan))
        return self._plan is not None

    def close(self, lie=lambda decisions: decisions, aborted=False):
        releases = tuple(
            Release(Status.ABORTED, COHORT, 70) if aborted else self._release(query)
            for query in self._plan.queries
        )
        self.writer.commit_roster(self.rounds, ROSTER, [each.roster for each in releases])
        self.writer.commit_participation(self.rounds, PARTICIPATION, [each.uploads for each in releases])
        self.writer.close_round(self.rounds, Closing(releases, lie(self.course.close(releases))), TRANSCRIPT)

    def play_round(self):
        assert self.open()
        self.close()
        return self

    def play_out(self):
        while self.open():
            self.close()
        return self.finalize(self.supply)

    def finalize(self, supply):
        self.writer.finalize(Conclusion(supply, self.course.finish(), self.rounds * COHORT, Fraction(1)))
        return self

    def open_with_garbage(self):
        call = encode_call("openRound", self.ref.task, self.rounds + 1, 1, ([], b"garbage"))
        self.writer.sender.send(self.ref.contract, call, "openRound")
        return self

    def _release(self, query):
        if query.form is Form.HISTOGRAM:
            return Release(Status.RELEASED, COHORT, COHORT, (0,) * (query.width - 1) + (COHORT,))
        return Release(Status.RELEASED, COHORT, COHORT, tuple(map(self._holders, query.candidates)))

    def _holders(self, candidate):
        """Nobody holds two items together."""
        return self._supports[candidate[0]] if len(candidate) == 1 else 0


def create_with_terms(sender, contract, data):
    sender.send(contract, encode_call("createTask", ([], data), sender.address, NO_ROOT, 0), "createTask")
