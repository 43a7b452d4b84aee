"""What a request passes before a route acts on it: authentication, rate limits and a bounded body."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from starlette.requests import Request

from fedweb.chain.model.history import TaskRef
from fedweb.chain.rpc.node import is_loopback
from fedweb.clock import Clock
from fedweb.protocol.credential import Credential, challenge
from fedweb.server import limits
from fedweb.server.bodies import bounded_body as bounded_body
from fedweb.server.denied import Denied


@dataclass(slots=True)
class Known:
    """A caller whose key the server knows: an enrolled owner, or a trustee."""

    number: int
    seen: float = field(kw_only=True)
    """When it last called. A restarted server gives everyone the benefit of the doubt."""
    counter: int = field(default=0, kw_only=True)

    def use_up(self, credential: Credential, epoch: bytes, clock: Clock) -> None:
        if credential.epoch != epoch or credential.counter <= self.counter:
            detail = "the request's counter is used up, or its epoch is not this server's"
            raise Denied("replayed", detail, {"WWW-Authenticate": challenge(epoch, self.counter)})
        self.counter, self.seen = credential.counter, clock.monotonic()


Who = TypeVar("Who", bound=Known)


class Admission:
    def __init__(self, clock: Clock, new_owners_per_hour: int | None = None) -> None:
        self._newcomers = None
        if most := new_owners_per_hour:
            limit = f"{most:,} new owners an hour from one address"
            self._newcomers = limits.Throttle(limits.Rate(most / 3600, most), clock.monotonic, limit)
        self._addresses = limits.Throttle(limits.ADDRESS_RATE, clock.monotonic)
        self._wallets = limits.Throttle(limits.WALLET_RATE, clock.monotonic)

    def admit_anyone(self, request: Request, cost: int = 1) -> None:
        self._addresses.charge(_caller(request), cost)

    def admit_new_owner(self, request: Request, task: int) -> None:
        """Counted for each task, since a visitor is new to each. Loopback is exempt."""
        if self._newcomers and not is_loopback(caller := _caller(request)):
            self._newcomers.charge((task, caller))

    async def admit_signed(
        self, request: Request, authenticate: Callable[[Credential, str, str], Who], most_bytes: int = 0
    ) -> tuple[Who, bytes]:
        """Who signed the request, and its body."""
        try:
            credential = credential_of(request)
            caller = authenticate(credential, request.method, signed_path(request))
        except Denied:
            # Charged to the address, or anyone could use up a caller's allowance in its name.
            self.admit_anyone(request)
            raise
        self._wallets.charge(credential.wallet)
        return caller, await signed_body(request, credential, most_bytes, known=True)


def _caller(request: Request) -> str:
    return limits.caller_at(request.client.host if request.client else "")


def check_signer(
    credential: Credential, ref: TaskRef, method: str, path: str, expected: tuple[bytes, bytes]
) -> None:
    """`expected` is the caller's address, and that of the key which signs for it."""
    if (credential.wallet, credential.signer(ref, method, path)) != expected:
        raise Denied(
            "wrong_signer", "the request is signed by another key, or for another task, method or path"
        )


def credential_of(request: Request) -> Credential:
    if (credential := Credential.parse(request.headers.get("authorization", ""))) is None:
        raise Denied("unsigned", "expected Authorization: FedWeb wallet.epoch.counter.bodyHash.signature")
    return credential


def signed_path(request: Request) -> str:
    """From /v1 on, whatever prefix the task is served under."""
    path, query = request.scope["raw_path"], request.scope["query_string"]
    return bytes(path[max(path.find(b"/v1/"), 0) :] + (b"?" + query if query else b"")).decode("latin-1")


async def signed_body(
    request: Request, credential: Credential, most_bytes: int, known: bool = False
) -> bytes:
    if not credential.covers(body := await bounded_body(request, most_bytes, known)):
        raise Denied("wrong_body", "the body is not the one that was signed")
    return body
