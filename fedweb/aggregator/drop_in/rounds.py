"""A drop-in task's `Rounds`: each takes one batch of reports through the trustees."""

import logging
from fractions import Fraction
from pathlib import Path

from msgspec.structs import replace

from fedweb.aggregator.anchoring import Anchoring
from fedweb.aggregator.drop_in.transport import Transport
from fedweb.aggregator.loop import Gathered, aggregate
from fedweb.aggregator.watcher import Watcher
from fedweb.chain.model.history import Closing, Conclusion, DropInOpening, Opening, Round
from fedweb.chain.signing.cards import unhex
from fedweb.planning.course import Course
from fedweb.planning.groups import FRESH
from fedweb.planning.planner import Plan
from fedweb.planning.query import Release, Status
from fedweb.protocol.drop_in.batch import Batch, released_sums
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.drop_in.transcript import FORMAT, Transcript, accepted_reports, encode_transcript

_log = logging.getLogger(__name__)


def aggregate_drop_in(
    chain: Anchoring, transport: Transport, transcripts: Path, watcher: Watcher
) -> Conclusion:
    return aggregate(chain, _DropInRounds(chain, transport), transcripts, watcher)


class _DropInRounds:
    def __init__(self, chain: Anchoring, transport: Transport) -> None:
        self._chain = chain
        self._transport = transport
        self._task = TaskBinding(chain.reader.task())
        self.course = Course(self._task.rules, len(self._task.task.terms.catalogue))
        self._accepted = 0
        self._dearest = Fraction(0)

    def supply(self, number: int) -> dict[int, int]:
        """A claim that is on chain stands, even if this version of FedWeb would expect otherwise."""
        expected, reader = self._transport.expected(number, self._accepted), self._chain.reader
        if (found := reader.round(number)) is not None:
            return found.opening.supply
        if (finalized := reader.finalized()) is not None:
            return finalized.conclusion.supply
        return {FRESH: expected} if expected else {}

    def opening(self, number: int, supply: dict[int, int], plan: Plan) -> Opening:
        if (found := self._chain.reader.round(number)) is not None:
            return DropInOpening(supply, plan, DropInOpening.of(found.opening).window)
        return DropInOpening(
            supply, plan, self._transport.window(number, self._accepted, plan.queries[0].size)
        )

    def gather(self, opened: Round) -> Gathered:
        ref, number, nobody = self._task.ref, opened.number, (None,) * len(self._task.cards)
        binding = RoundBinding(self._task, opened)
        batch = Batch(binding, self._transport.collect(binding))
        roster = self._chain.commit_batch(number, batch.root, len(batch))

        verdicts, silent = self._transport.verdicts(batch) if batch else (nobody, ())
        place = ref.chain_id, unhex(ref.contract), ref.task, number
        transcript = Transcript(FORMAT, *place, (), tuple(verdicts), nobody)
        accepted = accepted_reports(verdicts, len(batch))
        root, uploads = batch.participation_root(accepted), sum(accepted)
        self._chain.commit_participation(number, roster, root, [uploads])

        release = Release(Status.ABORTED, len(batch), 0)
        if uploads:
            transcript = replace(transcript, totals=tuple(self._transport.totals(batch, root)))
            silent = tuple(at for at, total in enumerate(transcript.totals) if total is None)
            sums = None if silent else released_sums([total for total in transcript.totals if total])
            release = Release(
                Status.FAILED if sums is None else Status.RELEASED, len(batch), uploads, sums or ()
            )
        for at in silent:
            _log.warning("Round %d: the trustee %s never answered.", number, self._task.cards[at].wallet)
        data = encode_transcript(transcript, batch.entries)
        return Gathered((release,), data, silent or None, self._transport.turned_away(number) or None)

    def account(self, opened: Round, closing: Closing, transcript: bytes) -> None:
        if uploads := closing.releases[0].uploads:
            self._accepted += uploads
            self._dearest = max(self._dearest, opened.opening.plan.queries[0].epsilon)

    def spending(self) -> tuple[int, Fraction]:
        return self._accepted, self._dearest
