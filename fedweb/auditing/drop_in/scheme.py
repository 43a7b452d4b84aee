"""A drop-in task, as the audit sees it."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import compress
from pathlib import Path

from fedweb.auditing.drop_in.checklist import CHECKLIST
from fedweb.auditing.drop_in.reports import check_reports
from fedweb.auditing.drop_in.timing import check_closing_time, check_ending_time
from fedweb.auditing.drop_in.trustees import check_totals, check_verdicts, has_all_verdicts
from fedweb.auditing.drop_in.wallets import Wallets
from fedweb.auditing.notes import Notes
from fedweb.auditing.plausibility import gaussian_reach, noise_reach
from fedweb.auditing.reading import read_transcript
from fedweb.auditing.scheme import Part, Prover
from fedweb.chain.model.history import Finalized, Round, Task
from fedweb.chain.rpc.node import Node
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.planning.query import Query, Release, Status
from fedweb.prio3.field import ELEMENT_SIZE
from fedweb.privacy.full_noise import gaussian_variance
from fedweb.protocol.drop_in.batch import Batch
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.drop_in.checks import longest_signature
from fedweb.protocol.drop_in.transcript import Transcript, decode_transcript
from fedweb.workers import Workers

_ENTRY_BYTES = 4096
"""More than an entry takes beside its wallet's signature, with the longest proof and the verdicts."""


class DropInScheme:
    checklist = CHECKLIST

    def __init__(self, task: Task) -> None:
        self._task = TaskBinding(task)
        self._trustees = len(self._task.cards)

    def check_roster(self, onchain: Round, notes: Notes) -> None:
        (query,) = onchain.opening.plan.queries
        if excess := self._task.excess(query):
            notes.fault("cost", "the query", "one within the task's terms", excess)
        if onchain.roster is None:
            notes.skip(["batches"], "the batch is not on chain yet")
        elif self._task.rules.paced:
            check_closing_time(self._task, onchain, notes)
        elif (size := onchain.roster.counts[0]) > query.size:
            notes.fault("batches", "reports", f"at most {query.size}", size)
        elif size < query.size:
            check_closing_time(self._task, onchain, notes)

    def check_status(self, onchain: Round, release: Release, notes: Notes) -> None:
        assert onchain.closed
        subject = f"the status with {release.uploads} accepted reports of {release.roster}"
        silent = [self._task.cards[at].wallet for at in onchain.closed.closing.silent or ()]
        if not silent and 2 * release.uploads < release.roster:
            notes.flag("rejections", f"the accepted of {release.roster} reports", "most", release.uploads)
        if not release.uploads:
            notes.expect("releases", subject, Status.ABORTED, release.status)
        elif release.status is Status.ABORTED:
            # Trustees send their totals once they see accepted reports on chain.
            notes.fault("releases", subject, "released or failed", release.status)
        if silent and release.status is Status.RELEASED:
            notes.fault("releases", "the silent trustees of a released round", "none", ", ".join(silent))
        elif silent or release.status is Status.FAILED:
            blame = f"no answer is said to have come from {', '.join(silent)}" if silent else "no sums"
            notes.flag("withholding", subject, Status.RELEASED, f"{release.status}: {blame}")

    def noise_reach(self, query: Query, release: Release, numbers: int, chance: float) -> int:
        draws = self._trustees * numbers
        if query.delta is None:
            return noise_reach(draws, query.decay, chance)
        return gaussian_reach(
            draws * gaussian_variance(query.sensitivity, query.epsilon, query.delta), chance
        )

    def check_end(self, rounds: Sequence[Round], finalized: Finalized, notes: Notes) -> None:
        check_ending_time(self._task, rounds, finalized, notes)

    def read(self, folder: Path, onchain: Round, notes: Notes) -> Transcript | None:
        assert onchain.roster
        (size,), (query,), trustees = onchain.roster.counts, onchain.opening.plan.queries, self._trustees
        entry_bytes = _ENTRY_BYTES + longest_signature(self._task)
        most_bytes = (size + 1) * entry_bytes + trustees * query.width * ELEMENT_SIZE
        transcript = read_transcript(folder, self._task.ref, onchain, decode_transcript, most_bytes, notes)
        fits = (
            transcript is not None
            and notes.expect("transcripts", "reports", size, len(transcript.batch))
            and notes.expect("transcripts", "places for verdicts", trustees, len(transcript.verdicts))
            and notes.expect("transcripts", "places for totals", trustees, len(transcript.totals))
        )
        return transcript if fits else None

    def transcript_checks(self, node: Node, workers: Workers) -> "_TranscriptChecks":
        return _TranscriptChecks(self._task, node, workers)

    def seats(self, transcript: Transcript) -> Iterator[tuple[bytes, int, int]]:
        return ((entry.enrolment.wallet, 0, seat) for seat, entry in enumerate(transcript.batch))

    def prover(self, onchain: Round, transcript: Transcript) -> Prover:
        batch = Batch(RoundBinding(self._task, onchain), transcript.batch)
        if not (has_all_verdicts(transcript) and check_verdicts(batch, transcript, Notes())):
            return lambda query, seat: Part()
        accepted, hashes, leaves = transcript.accepted, batch.report_hashes, batch.leaves
        tree = MerkleTree(compress(leaves, accepted))
        return lambda query, seat: (
            Part(hashes[seat], tree.proof(leaves[seat]), True) if accepted[seat] else Part(accepted=False)
        )


class _TranscriptChecks:
    """The published sums are the trustees' totals, over signed reports of distinct, eligible wallets."""

    def __init__(self, task: TaskBinding, node: Node, workers: Workers) -> None:
        self._task = task
        self._workers = workers
        self._wallets = Wallets(task, node)

    def check_round(self, onchain: Round, transcript: Transcript, notes: Notes) -> bool:
        assert onchain.roster
        assert onchain.participation
        batch = Batch(RoundBinding(self._task, onchain), transcript.batch)
        unsigned = check_reports(batch, self._workers, notes)
        notes.expect("roster-root", "the root of the reports", onchain.roster.root, batch.root)

        verdicts_hold = check_verdicts(batch, transcript, notes)
        accepted = transcript.accepted if verdicts_hold else bytes(len(batch))
        self._wallets.check_batch(batch, accepted, notes)
        self._wallets.check_contract_wallets(batch, unsigned, accepted, onchain.roster.anchor.block, notes)
        if not verdicts_hold:
            notes.skip(["participation-root", "trustee-totals", "sums", "silence"], "a verdict is at fault")
            return False

        committed, root = onchain.participation, batch.participation_root(accepted)
        notes.expect("participation-root", "accepted reports", sum(accepted), committed.counts[0])
        notes.expect("participation-root", "the root of the accepted reports", root, committed.root)
        check_totals(batch, onchain, transcript, notes)
        return True

    def totals(self) -> tuple[int, Fraction]:
        return len(self._wallets.counted), self._wallets.most_spent
