"""One round's four stages, from the owners' keys to the releases."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from fedweb.aggregator.anchoring import Anchoring
from fedweb.aggregator.live.cohort import Cohort, Seat, roster
from fedweb.aggregator.live.transport import Place, Stage, Transport
from fedweb.aggregator.watcher import Watcher
from fedweb.chain.model.history import Round
from fedweb.chain.signing.keys import checksummed
from fedweb.chain.signing.merkle import MerkleTree, eligibility_leaf
from fedweb.planning.query import Release, Status
from fedweb.protocol.live.commitments import QueryRef
from fedweb.protocol.live.messages import Advertise, Keys, Reply, Request
from fedweb.protocol.live.transcript import FORMAT, Transcript
from fedweb.workers import Workers

_NOBODY_JOINED = Release(Status.ABORTED, roster=0, uploads=0)
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RoundRunner:
    chain: Anchoring
    transport: Transport
    workers: Workers
    watcher: Watcher
    allowlist: MerkleTree | None

    def run(self, opened: Round, asked: Sequence[Sequence[int]]) -> tuple[tuple[Release, ...], Transcript]:
        """`asked` has the owners of each query."""
        task, number, queries = self.chain.reader.task(), opened.number, opened.opening.plan.queries

        rosters = self._advertise(opened, asked)
        members = MerkleTree(seat.roster_leaf for seats in rosters for seat in seats)
        fixed = self.chain.commit_roster(number, members.root, [len(seats) for seats in rosters])
        cohorts = {
            at: Cohort(QueryRef(task.ref, number, at), task.terms.rules, queries[at], seats, fixed)
            for at, seats in enumerate(rosters)
            if seats
        }

        def exchange(
            name: str,
            basis: bytes,
            whom: Callable[[Cohort], list[int]],
            ask: Callable[[Cohort, int], Request],
        ) -> None:
            places = [Place(at, owner) for at, cohort in cohorts.items() for owner in whom(cohort)]
            stage = Stage(number, name, basis, places, lambda place: ask(cohorts[place.query], place.owner))
            for place, reply in self._gather(stage):
                cohorts[place.query].take(place.owner, reply)

        seed = fixed.anchor.block_hash
        exchange("share", seed, Cohort.to_share, lambda cohort, owner: cohort.share_request(owner, members))
        exchange("upload", seed, Cohort.to_upload, Cohort.upload_request)

        leaves = [cohorts[at].participation_leaves() if at in cohorts else [] for at in range(len(queries))]
        receipts = MerkleTree(leaf for of_query in leaves for leaf in of_query)
        self.chain.commit_participation(number, fixed, receipts.root, [len(of_query) for of_query in leaves])

        exchange(
            "unmask", seed, Cohort.to_unmask, lambda cohort, owner: cohort.unmask_request(owner, receipts)
        )
        releases = tuple(
            cohorts[at].release(self.workers) if at in cohorts else _NOBODY_JOINED
            for at in range(len(queries))
        )
        self._note_conduct(number, cohorts, releases)
        return releases, self._transcript(opened, cohorts)

    def _note_conduct(self, number: int, cohorts: Mapping[int, Cohort], releases: Sequence[Release]) -> None:
        seated, lapsed = set[int](), set[int]()
        for at, cohort in cohorts.items():
            if wrong := cohort.blame.wrong_shares:
                _log.warning("Round %d, query %d: %d revealed shares were wrong.", number, at, wrong)
            for seat in (cohort.seats[each] for each in cohort.blame.culprits):
                wallet = checksummed(seat.enrolment.wallet)
                _log.warning("Round %d: %s dealt or revealed wrong shares, and is barred.", number, wallet)
                self.transport.bar(seat.owner)
            seated.update(seat.owner for seat in cohort.seats)
            for owner in cohort.lapsed():
                lapsed.add(owner)
                self.transport.lapses.note(number, owner, releases[at].status is not Status.RELEASED)
        self.transport.lapses.forgive(seated - lapsed)

    def _advertise(self, opened: Round, asked: Sequence[Sequence[int]]) -> list[list[Seat]]:
        task, number = self.chain.reader.task(), opened.number
        places = [Place(at, owner) for at, owners in enumerate(asked) for owner in owners]
        owners = list(dict.fromkeys(place.owner for place in places))
        enrolments = dict(zip(owners, self.transport.enrolments(owners), strict=True))
        basis = opened.opening_hash
        stage = Stage(number, "advertise", basis, places, lambda place: Advertise(number, place.query, basis))
        keys = {place: reply for place, reply in self._gather(stage) if isinstance(reply, Keys)}
        return [
            roster(
                QueryRef(task.ref, number, at),
                task.terms.rules,
                [
                    (owner, enrolments[owner], keys[Place(at, owner)])
                    for owner in drawn
                    if (at, owner) in keys
                ],
            )
            for at, drawn in enumerate(asked)
        ]

    def _gather(self, stage: Stage) -> Iterator[tuple[Place, Reply]]:
        if stage.places:
            self.watcher.stage_opened(stage.name, len(stage.places))
            for answered in self.transport.gather(stage):
                self.watcher.replied()
                yield answered

    def _transcript(self, opened: Round, cohorts: Mapping[int, Cohort]) -> Transcript:
        ref = self.chain.reader.task().ref
        entries = tuple(
            cohorts[at].entries(self._eligibility) if at in cohorts else ()
            for at in range(len(opened.opening.plan.queries))
        )
        return Transcript(
            FORMAT, ref.chain_id, bytes.fromhex(ref.contract[2:]), ref.task, opened.number, entries
        )

    def _eligibility(self, wallet: bytes) -> tuple[bytes, ...]:
        return self.allowlist.proof(eligibility_leaf(wallet)) if self.allowlist else ()
