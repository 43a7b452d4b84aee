"""A drop-in task's closed rounds: each accepted report's proof is served."""

from collections.abc import Iterator

from fedweb.chain.model.history import Round
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.drop_in.transcript import participation_proofs
from fedweb.server.archive import Archive
from fedweb.server.drop_in.store import DropInStore
from fedweb.server.store import ProofRow


class DropInArchive(Archive[DropInStore]):
    def _proofs(self, closed: Round, transcript: bytes) -> Iterator[ProofRow]:
        binding = RoundBinding(TaskBinding(self._reader.task()), closed)
        for wallet, digest, proof in participation_proofs(binding, transcript):
            yield wallet, closed.number, 0, digest, b"".join(proof)
