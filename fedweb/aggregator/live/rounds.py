"""A live task's `Rounds`: the owners at hand are seated in cohorts, and asked stage by stage."""

from fractions import Fraction
from pathlib import Path

from fedweb.aggregator.anchoring import Anchoring
from fedweb.aggregator.live.round import RoundRunner
from fedweb.aggregator.live.seating import Seating
from fedweb.aggregator.live.transport import Transport
from fedweb.aggregator.loop import Gathered, aggregate, check_allowlist
from fedweb.aggregator.watcher import Watcher
from fedweb.chain.model.history import Closing, Conclusion, LiveOpening, Opening, Round
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.planning.course import Course, TooFewOwners
from fedweb.planning.planner import Plan
from fedweb.protocol.live.spending import Spending
from fedweb.protocol.live.transcript import decode_transcript
from fedweb.protocol.messages import encode
from fedweb.secagg.parameters import degree_and_threshold
from fedweb.workers import Workers


def aggregate_live(
    chain: Anchoring,
    transport: Transport,
    workers: Workers,
    transcripts: Path,
    watcher: Watcher | None = None,
    allowlist: MerkleTree | None = None,
) -> Conclusion:
    check_allowlist(chain.reader.task(), allowlist)
    runner = RoundRunner(chain, transport, workers, watcher or Watcher(), allowlist)
    return aggregate(chain, _LiveRounds(runner), transcripts, runner.watcher)


class _LiveRounds:
    def __init__(self, runner: RoundRunner) -> None:
        terms = runner.chain.reader.task().terms
        self.course = Course(terms.rules, len(terms.catalogue), degree_and_threshold)
        self._runner = runner
        self._seating = Seating(self.course)
        self._spending = Spending()
        self._asked: list[list[int]] = []

    def supply(self, number: int) -> dict[int, int]:
        supply = self._seating.line_up(self._runner.transport.at_hand(number))
        if number == 1 and (owners := sum(supply.values())) < self.course.rules.least_owners:
            raise TooFewOwners(self.course.rules, owners)
        return supply

    def opening(self, number: int, supply: dict[int, int], plan: Plan) -> Opening:
        self._asked = self._seating.seat(plan.queries)
        return LiveOpening(supply, plan)

    def gather(self, opened: Round) -> Gathered:
        releases, transcript = self._runner.run(opened, self._asked)
        return Gathered(releases, encode(transcript))

    def account(self, opened: Round, closing: Closing, transcript: bytes) -> None:
        self._spending.add(opened.opening.plan.queries, decode_transcript(transcript))

    def spending(self) -> tuple[int, Fraction]:
        return len(self._spending.by_wallet), self._spending.most
