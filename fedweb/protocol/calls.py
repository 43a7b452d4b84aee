"""Owners' and trustees' calls to a server, without I/O: generators that yield a call and get its answer.

`http_client` drives one of them with blocking calls, and `fleet` thousands on an event loop.
"""

import random
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar
from urllib.parse import urlsplit

from fedweb.chain.model.history import TaskRef
from fedweb.chain.rpc.node import is_loopback
from fedweb.chain.signing.keys import Key, keccak
from fedweb.clock import SYSTEM_CLOCK, Clock
from fedweb.errors import InputError, RunError, printable
from fedweb.protocol.credential import Credential, parse_challenge
from fedweb.protocol.wire import LONGEST_WAIT, MSGPACK, Malformed, Problem, TaskProgress, decode

T = TypeVar("T")

LARGEST_ANSWER = 32 * 2**20
CONNECT_SECONDS = 30
ANSWER_SECONDS = LONGEST_WAIT + 60

_TRY_AGAIN = (0, 408, 429, 500, 502, 503, 504)
_CHALLENGES = 8
"""A restart of the server costs one. A second process with the same wallet may cost a few."""


@dataclass(frozen=True)
class Call:
    method: str
    path: str
    body: bytes = b""
    headers: Mapping[str, str] = field(default_factory=dict)
    largest_answer: int | None = None
    """In bytes, if it is not the usual."""


@dataclass(frozen=True)
class Answer:
    status: int
    """0 if the server gave none."""
    body: bytes = b""
    challenge: str = ""
    """The `WWW-Authenticate` header."""

    @property
    def passing(self) -> bool:
        """Whether the server is away or busy, so that the same call may do better later."""
        return self.status in _TRY_AGAIN

    @property
    def problem(self) -> Problem:
        if not self.status:
            return Problem("", "it does not answer")
        try:
            told = decode(self.body, Problem, json=True)
        except Malformed:
            return Problem("", f"it answered HTTP {self.status}, and not as FedWeb does")
        return Problem(told.error, printable(told.detail))


Talk = Generator[Call | float, Answer, T]
"""Yields a call to make, or seconds to pause."""

NO_ANSWER = Answer(0)


class ServerAway(RunError):
    """The aggregator stayed out of reach for longer than the caller's patience."""


class Server:
    """An aggregator as its callers see it. The owners of one process share this."""

    def __init__(self, url: str, clock: Clock = SYSTEM_CLOCK) -> None:
        self.clock = clock
        """The callers' own."""
        try:
            parts = urlsplit(url)
            host, _ = parts.hostname, parts.port
        except ValueError:
            host = None
        if not host or parts.scheme not in ("http", "https") or "@" in parts.netloc or set(url) & set("?# "):
            raise InputError("--server takes an http:// or https:// address, such as http://127.0.0.1:8600.")
        self.is_loopback = is_loopback(host)
        if parts.scheme == "http" and not self.is_loopback:
            raise InputError(
                f"Over plain http, anyone on the way to {host} could pose as the aggregator. Use https://."
            )
        self.url = url.rstrip("/")
        self.epoch = bytes(32)

    def read(self, answer: Answer, kind: Any, *, json: bool = False) -> Any:
        if answer.status != 200:
            raise RunError(f"The server at {self.url} refused: {answer.problem.detail}. Check --server.")
        try:
            return decode(answer.body, kind, json=json)
        except Malformed as error:
            raise RunError(f"The server at {self.url} does not speak FedWeb's API: {error}.") from None

    def away(self, answer: Answer) -> ServerAway:
        return ServerAway(
            f"Cannot reach the aggregator at {self.url}: {answer.problem.detail}. "
            "Check --server, and that it is running."
        )

    def too_large(self, most: int = LARGEST_ANSWER) -> RunError:
        return RunError(f"The server at {self.url} sent more than {most:,} bytes in one answer.")

    def untrusted(self) -> InputError:
        return InputError(f"The certificate of {self.url} is not valid. Check --server.")


class Backoff:
    """Growing pauses, spread at random so that owners who failed together do not return together."""

    def __init__(self, clock: Clock, patience: float, longest: float = 5, first: float = 0.1) -> None:
        self._clock = clock
        self._patience = patience
        self._longest = longest
        self._first = first
        self._since: float | None = None
        self._pause = 0.0

    @property
    def waiting(self) -> bool:
        return self._since is not None

    @property
    def exhausted(self) -> bool:
        return self._since is not None and self._clock.monotonic() - self._since > self._patience

    def pause(self) -> float:
        if self._since is None:
            self._since, self._pause = self._clock.monotonic(), self._first
        self._pause = min(self._pause * 1.5, self._longest)
        return self._pause * random.uniform(0.5, 1)

    def reset(self) -> None:
        self._since = None


def persist(
    server: Server, call: Callable[[], Call], patience: float, on_away: Callable[[str], None] | None = None
) -> Talk[Answer]:
    """Repeat a call until the server has a lasting answer. `on_away` hears of the first failure."""
    backoff = Backoff(server.clock, patience)
    while (answer := (yield call())).passing:
        if backoff.exhausted or not patience:
            raise server.away(answer)
        if on_away and not backoff.waiting:
            on_away(answer.problem.detail)
        yield backoff.pause()
    return answer


def greet(server: Server, ref: TaskRef, patience: float) -> Talk[TaskProgress]:
    """Make sure that the server runs this task."""
    answer = yield from persist(server, lambda: Call("GET", "/v1/task"), patience)
    standing: TaskProgress = server.read(answer, TaskProgress, json=True)
    if TaskRef(standing.chain_id, standing.contract, standing.task) != ref:
        raise InputError(
            f"The server at {server.url} runs task {standing.task} of contract "
            f"{printable(standing.contract)} on chain {standing.chain_id}, not this one. "
            "Check --server, --contract and --task."
        )
    server.epoch = bytes.fromhex(standing.epoch)
    return standing


class Caller:
    """Signs each request with `key`, in the name of `address`."""

    def __init__(
        self,
        server: Server,
        ref: TaskRef,
        address: bytes,
        key: Key,
        patience: float,
        on_away: Callable[[str], None],
    ) -> None:
        self._server = server
        self._ref = ref
        self._address = address
        self._key = key
        self._patience = patience
        self._on_away = on_away
        self._counter = 0

    def call(self, method: str, path: str, body: bytes = b"") -> Talk[Answer]:
        for _ in range(_CHALLENGES):
            answer = yield from persist(
                self._server, lambda: self._signed(method, path, body), self._patience, self._on_away
            )
            if answer.status != 401 or (challenge := parse_challenge(answer.challenge)) is None:
                return answer
            self._server.epoch, self._counter = challenge
        raise ServerAway(
            f"The aggregator at {self._server.url} refuses this caller: {answer.problem.detail}."
        )

    def _signed(self, method: str, path: str, body: bytes) -> Call:
        # The clock lets a restarted caller go on above its last counter without having stored it.
        self._counter = max(self._counter + 1, int(self._server.clock.now() * 10**6))
        credential = Credential(self._address, self._server.epoch, self._counter, keccak(body))
        header = credential.signed(self._key, self._ref, method, path).header()
        return Call(method, path, body, {"Authorization": header, "Content-Type": MSGPACK})
