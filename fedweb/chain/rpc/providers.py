"""Single exchanges with a node through web3's providers. Importing this imports web3, which is slow."""

import logging
import os
import re
import threading
import time
import weakref
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from email.utils import parsedate_to_datetime
from ssl import SSLError
from typing import Any

import requests
from web3 import AutoProvider, HTTPProvider, IPCProvider, Web3
from web3._utils.threads import Timeout
from web3.exceptions import Web3Exception
from web3.providers import BaseProvider, JSONBaseProvider
from web3.types import RPCEndpoint, RPCResponse
from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.sync.client import connect
from websockets.sync.connection import Connection as Socket

from fedweb.chain.rpc.endpoint import Endpoint
from fedweb.chain.rpc.patience import Away, Busy, NoAnswer
from fedweb.chain.rpc.refusals import NodeRefused
from fedweb.errors import InputError

CONNECT_SECONDS, ANSWER_SECONDS = 10, 120

_AWAY = (408, 500, 502, 503, 504)
_BUSY_CODES = (-32005, 429)
_BUSY_WORDS = re.compile("rate.?limit|too many requests|per second", re.IGNORECASE)
_NOT_BUSY_WORDS = re.compile("revert|results|range", re.IGNORECASE)
"""A contract chooses its own words, and -32005 also answers a query for too many logs."""
_SILENT = logging.Logger("silent", logging.CRITICAL + 1)
"""Stands in for the libraries' loggers, which quote the whole URL."""

_turns: "weakref.WeakKeyDictionary[BaseProvider, threading.Lock]" = weakref.WeakKeyDictionary()


class Connection:
    """Safe to share between threads: each has a provider of its own, or they take turns at a caller's."""

    def __init__(self, endpoint: Endpoint, callers: BaseProvider | None = None) -> None:
        self._endpoint = endpoint
        self._callers = callers
        self._local = threading.local()

    def exchange(self, method: str, params: list[object]) -> Any:
        """The result. Raises NoAnswer or NodeRefused, which never quote the URL."""
        reply: object
        try:
            reply = self._ask(RPCEndpoint(method), params)
        except requests.HTTPError as error:
            reply = _behind_status(error.response)
        except InvalidStatus as error:
            reply = _failure(error.response.status_code, error.response.headers.get("Retry-After"))
        except (OSError, Timeout, WebSocketException, Web3Exception) as error:
            reply = Away(_cause(error))
        except ValueError:
            reply = None
        if isinstance(reply, dict) and (said := reply.get("error")):
            raise self._refusal(method, said if isinstance(said, dict) else {"message": said})
        if isinstance(reply, dict) and "result" in reply:
            return reply["result"]
        raise reply if isinstance(reply, NoAnswer) else NoAnswer("its answer is not JSON-RPC")

    def exchange_all(self, method: str, batch: Sequence[list[object]]) -> list[Any] | None:
        """The results of one request with them all. None after any trouble, for many nodes limit batches."""
        if self._callers is not None or not isinstance(provider := self._own(), HTTPProvider):
            return None
        with suppress(OSError, Web3Exception, AttributeError, KeyError, TypeError, ValueError):
            replies: Any = provider.make_batch_request([(RPCEndpoint(method), each) for each in batch])
            if len(replies) == len({each["id"] for each in replies}) == len(batch):
                return [each["result"] for each in replies]
        return None

    def _refusal(self, method: str, error: dict[str, Any]) -> Exception:
        reason = self._endpoint.censor(str(error.get("message", "")))
        if (error.get("code") in _BUSY_CODES or _BUSY_WORDS.search(reason)) and not _NOT_BUSY_WORDS.search(
            reason
        ):
            return Busy(f"it is busy ({reason})")
        return NodeRefused(
            f"The node at {self._endpoint.name} refused {method}: {reason}", reason, error.get("data")
        )

    def _ask(self, method: RPCEndpoint, params: list[object]) -> RPCResponse:
        if self._callers is not None:
            with _turns.setdefault(self._callers, threading.Lock()):
                return self._callers.make_request(method, params)
        return self._own().make_request(method, params)

    def _own(self) -> BaseProvider:
        # A forked process must not share its parent's socket.
        if getattr(self._local, "process", None) != os.getpid():
            self._local.process, self._local.provider = os.getpid(), _open(self._endpoint)
        provider: BaseProvider = self._local.provider
        return provider


class _WebSocketProvider(JSONBaseProvider):
    """web3 8 has none that blocks, and its asynchronous one spins a core while it waits for an answer."""

    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__()
        self._endpoint = endpoint
        self._socket: Socket | None = None
        self._closing = ExitStack()
        weakref.finalize(self, self._closing.close)

    def make_request(self, method: RPCEndpoint, params: Any) -> RPCResponse:
        try:
            socket = self._socket = self._socket or self._connect()
            socket.send(self.encode_rpc_request(method, params), text=True)
            return self.decode_rpc_response(socket.recv(ANSWER_SECONDS, decode=False))  # type: ignore[arg-type, unused-ignore]
        except BaseException:
            # A late answer would be taken for the next request's.
            self._socket = None
            self._closing.close()
            raise

    def _connect(self) -> Socket:
        opening = connect(
            self._endpoint.url,
            proxy=None if self._endpoint.is_loopback else True,
            open_timeout=CONNECT_SECONDS,
            close_timeout=1,
            max_size=None,
            logger=_SILENT,
        )
        return self._closing.enter_context(opening)


class _Forwarding(BaseProvider):
    global_ccip_read_enabled = False

    def __init__(self, request: Callable[..., Any]) -> None:
        super().__init__()
        self._request = request

    def make_request(self, method: RPCEndpoint, params: Any) -> RPCResponse:
        return {"jsonrpc": "2.0", "id": 0, "result": self._request(method, *params)}


def web3_over(request: Callable[..., Any]) -> Web3:
    """A Web3 without middleware whose every request goes through `request`, and raises what that raises."""
    return Web3(_Forwarding(request), middleware=[], ens=None)


def provider_of(web3: object) -> BaseProvider:
    if not isinstance(web3, Web3):
        raise InputError(f"rpc takes a URL, the path of an IPC socket or a Web3, not {type(web3).__name__}.")
    if isinstance(web3.provider, AutoProvider):
        # Ape's Web3 has one. It hides the provider that it found, and with that the node's address.
        return web3.provider._get_active_provider(use_cache=True) or web3.provider
    if type(web3.provider).__name__ == "EthereumTesterProvider":
        raise InputError("EthereumTesterProvider does not answer as a node does. Use Anvil or Hardhat.")
    return web3.provider


def _open(endpoint: Endpoint) -> BaseProvider:
    if endpoint.kind == "ws":
        return _WebSocketProvider(endpoint)
    if endpoint.kind == "ipc":
        return IPCProvider(endpoint.url, timeout=ANSWER_SECONDS)
    session = requests.Session()
    session.trust_env = not endpoint.is_loopback
    options = {"timeout": (CONNECT_SECONDS, ANSWER_SECONDS), "allow_redirects": False} | endpoint.http_options
    provider = HTTPProvider(endpoint.url, options, session, exception_retry_configuration=None)
    provider.logger = _SILENT
    return provider


def _behind_status(response: requests.Response) -> object:
    """Some nodes send a JSON-RPC error under an HTTP error."""
    if response.status_code != 429 and "Retry-After" not in response.headers:
        with suppress(ValueError):
            if isinstance(reply := response.json(), dict) and isinstance(reply.get("error"), dict):
                return reply
    return _failure(response.status_code, response.headers.get("Retry-After"))


def _failure(status: int, retry_after: str | None) -> NoAnswer:
    if status == 429 or (status in _AWAY and retry_after):
        return Busy(f"it is busy (HTTP {status})", _seconds(retry_after or ""))
    if status in _AWAY:
        return Away(f"it is out of service (HTTP {status})")
    if status in (401, 403):
        return NoAnswer(f"it denies access (HTTP {status})")
    return NoAnswer(f"its answer (HTTP {status}) is not JSON-RPC")


def _seconds(retry_after: str) -> float:
    """Retry-After is a number of seconds, or a date."""
    with suppress(ValueError):
        return max(0, float(retry_after))
    with suppress(ValueError):
        return max(0, parsedate_to_datetime(retry_after).timestamp() - time.time())
    return 0


def _cause(error: Exception) -> str:
    if isinstance(error, requests.Timeout | TimeoutError | Timeout):
        return "it did not answer in time"
    if isinstance(error, requests.exceptions.SSLError | SSLError):
        return "TLS failed"
    if isinstance(error, FileNotFoundError):
        return "there is no such socket"
    if isinstance(error, PermissionError):
        return "this user may not open the socket"
    return "the connection failed"
