"""A loopback relay in front of a real node, through which a test plays a faulty provider."""

import json
import random
import threading
from collections import Counter
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import requests

from fedweb.chain.rpc.node import Node


@contextmanager
def relayed(node, tamper, path="", patience=None):
    """A Node whose requests go through `tamper(method, params, forward)`.

    It returns the reply, an HTTP status alone or with headers, or None to hang up. `forward()` gives the
    real node's reply, also to another method and other parameters.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            with requests.Session() as session:
                session.trust_env = False

                def answer(one):
                    def forward(method=one["method"], params=one["params"]):
                        return session.post(node.url, json=one | {"method": method, "params": params}).json()

                    return tamper(one["method"], one["params"], forward)

                reply = list(map(answer, request)) if isinstance(request, list) else answer(request)
            if reply is not None:
                status, headers = reply if isinstance(reply, tuple) else (reply, {})
                self.send_response(status if isinstance(status, int) else 200)
                for header in headers.items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(json.dumps(reply).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield Node(f"http://127.0.0.1:{server.server_port}{path}", patience)
        finally:
            server.shutdown()


def answering(asked, reply):
    """Tampers by giving `reply` to one method."""
    return lambda method, params, forward: reply if method == asked else forward()


AS_PUBLIC_NODE = answering("web3_clientVersion", {"result": "Geth/v1.16.0"})

TOO_MANY = (429, {"Retry-After": "0"})
LIMIT_EXCEEDED = {"error": {"code": -32005, "message": "limit exceeded"}}
_STATE = ("eth_call", "eth_estimateGas", "eth_getBalance", "eth_getCode", "eth_getTransactionCount")


def as_of(head, method, params, forward):
    """The reply of a node whose chain ends at block `head`."""

    def is_beyond(tag):
        return tag.startswith("0x") and int(tag, 16) > head

    if method == "eth_blockNumber":
        return {"result": hex(head)}
    if method in _STATE:
        tag = params[1] if len(params) > 1 else "latest"
        if is_beyond(tag):
            return {"error": {"code": -32000, "message": "header not found"}}
        return forward(method, [params[0], tag if tag.startswith("0x") else hex(head)])
    if method in ("eth_getBlockByNumber", "eth_getBlockReceipts"):
        if is_beyond(params[0]):
            return {"result": None}
        return forward(method, [hex(head) if params[0] == "latest" else params[0], *params[1:]])
    if method == "eth_getLogs" and is_beyond(params[0]["fromBlock"]):
        return {"result": []}
    reply = forward()
    if (
        method == "eth_getTransactionReceipt"
        and reply["result"]
        and is_beyond(reply["result"]["blockNumber"])
    ):
        return {"result": None}
    return reply


class Hosted:
    """Tampers as a hosted provider does, in three ways at once. `faults` counts them.

    Receipts come a block before the state, one request in ten is a further block behind, and one in
    twenty-five is turned away.
    """

    def __init__(self, early_receipts=True, behind=0.1, busy=0.04):
        self._early_receipts, self._behind, self._busy = early_receipts, behind, busy
        self._random = random.Random(0)
        self.faults = Counter()

    def __call__(self, method, params, forward):
        if self._random.random() < self._busy:
            self.faults["busy"] += 1
            return self._random.choice([TOO_MANY, LIMIT_EXCEEDED])
        is_behind = self._random.random() < self._behind
        self.faults["behind"] += is_behind
        lag = is_behind + (self._early_receipts and method != "eth_getTransactionReceipt")
        if not lag:
            return forward()
        return as_of(max(int(forward("eth_blockNumber", [])["result"], 16) - lag, 0), method, params, forward)
