"""What each signature and each Merkle leaf of a live task covers. Every party uses these."""

from dataclasses import dataclass
from functools import lru_cache

from fedweb.chain.model.history import TaskRef
from fedweb.chain.signing import typed_data
from fedweb.chain.signing.keys import keccak
from fedweb.chain.signing.merkle import leaf, word
from fedweb.privacy.threat import Threat
from fedweb.protocol.live.messages import Enrolment, Keys, Receipt
from fedweb.secagg.graph import Graph


def enrolment_values(enrolment: Enrolment) -> tuple[typed_data.Value, ...]:
    return enrolment.wallet, enrolment.session_key, enrolment.epsilon, enrolment.expiry


def enrolment_digest(ref: TaskRef, enrolment: Enrolment) -> bytes:
    return typed_data.ENROLMENT.digest(ref, *enrolment_values(enrolment))


@dataclass(frozen=True)
class QueryRef:
    """Names one query in the world."""

    task: TaskRef
    round: int
    query: int

    def keys_digest(self, wallet: bytes, keys: Keys) -> bytes:
        return typed_data.KEYS.digest(
            self.task, self.round, self.query, wallet, keys.share_key, keys.mask_key
        )

    def roster_leaf(self, seat: int, enrolment: Enrolment, keys: Keys) -> bytes:
        """Of type (uint32, uint32, address, bytes32, bytes32)."""
        digests = enrolment_digest(self.task, enrolment), self.keys_digest(enrolment.wallet, keys)
        return leaf(self.query, seat, enrolment.wallet, *digests)

    def receipt_digest(
        self, seat: int, wallet: bytes, roster_root: bytes, graph_seed: bytes, receipt: Receipt
    ) -> bytes:
        place = self.round, self.query, seat, wallet
        upload = receipt.neighbours, receipt.upload_hash, receipt.seed_commitment
        return typed_data.RECEIPT.digest(self.task, *place, roster_root, graph_seed, *upload)

    @property
    def binding(self) -> bytes:
        """Enters every key that secure aggregation derives."""
        numbers = self.task.task, self.round, self.query
        return keccak(typed_data.domain_separator(self.task) + b"".join(map(word, numbers)))


@lru_cache(256)
def neighbour_graph(query: QueryRef, graph_seed: bytes, size: int, threat: Threat) -> Graph:
    """Cached, so that the owners of one process shuffle a cohort's ring once."""
    return Graph(query.binding, graph_seed, size, threat)
