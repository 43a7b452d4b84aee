"""A live task's closed rounds: their proofs are served, and their replies are dropped."""

from collections.abc import Iterator

from fedweb.chain.model.history import Round
from fedweb.protocol.live.proofs import ParticipationTree
from fedweb.protocol.live.transcript import decode_transcript
from fedweb.server.archive import Archive
from fedweb.server.live.store import LiveStore
from fedweb.server.store import ProofRow

SPARE_BLOCKS = 8
"""Beyond the task's confirmations. Until then a reverted close can be redone from the stored replies."""


class LiveArchive(Archive[LiveStore]):
    def prune(self, spare_blocks: int = SPARE_BLOCKS) -> None:
        deep = self._reader.node.head() - self._reader.task().confirmations - spare_blocks
        for number in self._store.unpruned_rounds():
            found = self._reader.round(number)
            if not (found and found.closed and found.closed.anchor.block <= deep):
                return
            self._store.prune(number)

    def _proofs(self, closed: Round, transcript: bytes) -> Iterator[ProofRow]:
        assert closed.roster
        tree = ParticipationTree(self._reader.ref, closed.roster, decode_transcript(transcript))
        for (query, _), receipt in tree.receipts.items():
            yield receipt.wallet, closed.number, query, receipt.digest, b"".join(tree.proof(receipt))
