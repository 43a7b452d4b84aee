"""A live task, as the audit sees it."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

from fedweb.auditing.live.aborts import check_aborts
from fedweb.auditing.live.checklist import CHECKLIST
from fedweb.auditing.live.cohort import recorded_cohorts
from fedweb.auditing.live.members import check_members
from fedweb.auditing.live.sums import check_sums
from fedweb.auditing.live.wallets import Wallets
from fedweb.auditing.notes import Notes
from fedweb.auditing.plausibility import noise_reach
from fedweb.auditing.reading import read_transcript
from fedweb.auditing.scheme import Part, Prover
from fedweb.chain.model.history import Finalized, Round, Task
from fedweb.chain.rpc.node import Node
from fedweb.planning.query import Query, Release, Status
from fedweb.protocol.live.proofs import ParticipationTree
from fedweb.protocol.live.transcript import Transcript, decode_transcript
from fedweb.secagg.masks import WORD
from fedweb.workers import Workers

_ENTRY_BYTES = 4096
"""More than an entry takes beside its upload and its neighbours' flags."""


class LiveScheme:
    checklist = CHECKLIST

    def __init__(self, task: Task) -> None:
        self._task = task
        self._rules = task.terms.rules

    def check_roster(self, onchain: Round, notes: Notes) -> None:
        if onchain.roster is None:
            notes.skip(["cohorts"], "the roster is not on chain yet")
            return
        least, cohorts = (
            self._rules.min_cohort,
            zip(onchain.opening.plan.queries, onchain.roster.counts, strict=True),
        )
        for at, (query, size) in enumerate(cohorts):
            if size and not least <= size <= query.size:
                notes.at(onchain.number, at).fault(
                    "cohorts", "members", f"none, or {least} to {query.size}", size
                )

    def check_status(self, onchain: Round, release: Release, notes: Notes) -> None:
        least = max(self._rules.threat.least_uploads(release.roster), 1)
        subject = f"the status with {release.uploads} uploads of {release.roster}, where {least} are needed"
        if release.uploads < least:
            notes.expect("releases", subject, Status.ABORTED, release.status)
        elif release.status is Status.ABORTED:
            # Owners unmask once they see enough uploads on chain, so this would hide a sum that was seen.
            notes.fault("releases", subject, "released or failed", release.status)
        elif release.status is Status.FAILED:
            notes.flag(
                "withholding", subject, Status.RELEASED, "failed: the aggregator may have seen the sums"
            )

    def noise_reach(self, query: Query, release: Release, numbers: int, chance: float) -> int:
        shape = release.uploads / self._rules.threat.honest(release.roster)
        return noise_reach(shape * numbers, query.decay, chance)

    def check_end(self, rounds: Sequence[Round], finalized: Finalized, notes: Notes) -> None:
        check_aborts(rounds, finalized.conclusion, notes)

    def read(self, folder: Path, onchain: Round, notes: Notes) -> Transcript | None:
        assert onchain.roster
        sizes = onchain.roster.counts
        most_bytes = _ENTRY_BYTES + sum(
            (size + 1) * (_ENTRY_BYTES + size + query.width * WORD.itemsize)
            for size, query in zip(sizes, onchain.opening.plan.queries, strict=True)
        )
        transcript = read_transcript(folder, self._task.ref, onchain, decode_transcript, most_bytes, notes)
        if transcript is None or not notes.expect(
            "transcripts", "cohorts", len(sizes), len(transcript.cohorts)
        ):
            return None
        fits = all(
            notes.at(onchain.number, at).expect("transcripts", "members", size, len(entries))
            for at, (size, entries) in enumerate(zip(sizes, transcript.cohorts, strict=True))
        )
        return transcript if fits else None

    def transcript_checks(self, node: Node, workers: Workers) -> "_TranscriptChecks":
        return _TranscriptChecks(self._task, workers)

    def seats(self, transcript: Transcript) -> Iterator[tuple[bytes, int, int]]:
        for query, cohort in enumerate(transcript.cohorts):
            for seat, entry in enumerate(cohort):
                yield entry.enrolment.wallet, query, seat

    def prover(self, onchain: Round, transcript: Transcript) -> Prover:
        assert onchain.roster
        tree = ParticipationTree(self._task.ref, onchain.roster, transcript)

        def part(query: int, seat: int) -> Part:
            receipt = tree.receipts.get((query, seat))
            return Part(receipt.digest, tree.proof(receipt)) if receipt else Part()

        return part


class _TranscriptChecks:
    """The published sums follow from uploads that eligible wallets signed, within their budgets."""

    def __init__(self, task: Task, workers: Workers) -> None:
        self._task = task
        self._workers = workers
        self._wallets = Wallets(task.terms.rules)

    def check_round(self, onchain: Round, transcript: Transcript, notes: Notes) -> bool:
        cohorts = recorded_cohorts(self._task.ref, onchain, transcript)
        check_members(self._task, onchain, cohorts, self._wallets.enrolments, self._workers, notes)
        check_sums(self._task.terms.rules.threat, cohorts, self._workers, notes)
        self._wallets.check_round(cohorts, transcript, notes)
        return True

    def totals(self) -> tuple[int, Fraction]:
        return len(self._wallets.spending.by_wallet), self._wallets.spending.most
