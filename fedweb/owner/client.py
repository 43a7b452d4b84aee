"""The owner's HTTP client. Every function blocks, and uses no thread but its caller's."""

from dataclasses import dataclass

from fedweb.chain.model.history import TaskRef
from fedweb.chain.reading.events import IncompleteLogs
from fedweb.chain.reading.reader import Unsteady
from fedweb.chain.rpc.node import NodeRefused, NodeUnreachable
from fedweb.chain.signing.keys import checksummed
from fedweb.protocol.calls import (
    Call,
    Server,
    greet,
    persist,
)
from fedweb.protocol.http_client import drive
from fedweb.protocol.wire import Eligibility, ProofText, TaskProgress

PATIENCE = 3600.0
NODE_TROUBLE = NodeUnreachable, NodeRefused, IncompleteLogs, Unsteady
"""An owner waits these out, as it does a server that is away."""


@dataclass(frozen=True)
class ParticipationProof:
    """The aggregator's claim that a receipt is on chain. `TaskReader.verify_participation` checks it."""

    round: int
    query: int
    receipt_digest: bytes
    proof: tuple[bytes, ...]


def fetch_progress(server_url: str, ref: TaskRef, *, patience: float = 0) -> TaskProgress:
    """How far the task has come. Raises InputError if the address is unfit or serves another task."""
    server = Server(server_url)
    return drive(server, greet(server, ref, patience))


def fetch_eligibility(server: Server, wallet: bytes, patience: float) -> bool:
    """Whether the wallet is on a drop-in task's allowlist. True if the server is too old to say."""
    call = Call("GET", f"/v1/eligibility/{checksummed(wallet)}")
    answer = drive(server, persist(server, lambda: call, patience))
    return answer.status == 404 or bool(server.read(answer, Eligibility, json=True).eligible)


def fetch_proofs(server_url: str, wallet: bytes, *, patience: float = 30) -> tuple[ParticipationProof, ...]:
    """One for each of the wallet's uploads in a closed round, also where the cohort was aborted."""
    server, call = Server(server_url), Call("GET", f"/v1/proofs/{checksummed(wallet)}")
    answer = drive(server, persist(server, lambda: call, patience))
    return tuple(
        ParticipationProof(each.round, each.query, _hash(each.receipt_hash), tuple(map(_hash, each.proof)))
        for each in server.read(answer, list[ProofText], json=True)
    )


def _hash(text: str) -> bytes:
    return bytes.fromhex(text[2:])
