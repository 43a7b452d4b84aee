"""A drop-in task on a real chain, whose every step the test takes, with a page that has the element.

It stands in for the aggregator, so that a round closes, or an answer is lost, just when a test says. It
checks each report with the protocol's own functions, and opens it with the trustees' keys.
"""

import json
import os
import threading
import time
from contextlib import contextmanager
from dataclasses import asdict, replace
from fractions import Fraction
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

from fedweb.chain.encoding.contract import Contract
from fedweb.chain.model.history import (
    NO_ROOT,
    Closing,
    Conclusion,
    DropInOpening,
    Window,
)
from fedweb.chain.model.terms import DropInTerms
from fedweb.chain.reading.events import Events
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.sending.client import TaskWriter, create_task
from fedweb.chain.sending.sender import Sender
from fedweb.chain.signing.contract_wallets import contract_check
from fedweb.chain.signing.keys import Key
from fedweb.chain.signing.merkle import MerkleTree, eligibility_leaf
from fedweb.patterns.kinds import Kind
from fedweb.planning.planner import Decisions, Outcome, Plan
from fedweb.planning.query import Draw, Query, Release, Status
from fedweb.planning.rules import DropInRules
from fedweb.protocol.commitments import participation_leaf
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.drop_in.checks import is_enrolled, is_signed
from fedweb.protocol.drop_in.messages import Acknowledgement, Report, entry_of
from fedweb.protocol.drop_in.sealing import unseal
from fedweb.protocol.messages import encode
from fedweb.protocol.wire import decode
from tests.web.make_vectors import card, in_hex, seed

CATALOGUE = ("swap", "stake", "vote", "mint")

_POLICY = "default-src 'none'; script-src 'self'; connect-src http:; img-src data:; "
_POLICY += "require-trusted-types-for 'script'"


class Stage:
    def __init__(self, node, contract, scripts, kind=Kind.ITEM, epsilon=2, trustees=2, **terms):
        """`terms` may also have the aggregator's `secret`, and an `allowlist` of addresses."""
        sender = Sender(node, secret := terms.pop("secret", None) or os.urandom(32))
        self._allowlist = terms.pop("allowlist", [])
        node.fund(sender.address)
        ends = terms.get("ends", max(int(time.time()), sender.node.now()) + 3600)
        rules = DropInRules(
            kind, Fraction(1, 20), None, Fraction(epsilon), trustees=trustees, expected_owners=100
        )
        cards = tuple(card(number, ends) for number in range(trustees))
        terms = replace(DropInTerms(rules, CATALOGUE, trustees=cards, ends=ends), **terms)
        root = MerkleTree(eligibility_leaf(bytes.fromhex(each[2:])) for each in self._allowlist).root
        self.ref = create_task(sender, contract, terms, sender.address, root)
        self.writer, self.reader = TaskWriter(sender, self.ref), TaskReader(sender.node, self.ref)
        self.task = TaskBinding(self.reader.task())
        self.key = Key(secret)
        """Signs the acknowledgements."""
        self.binding = None
        self.received = []
        """Every report that came, with the binding of the round that it was sent to."""
        self.taken = {}
        """The acknowledgement of each wallet's one report."""
        self.refusal = None
        """A status and a code that answer every report."""
        self.loses_answers = False
        self.lacks = set()
        """Routes that answer 404, by the word after /v1. A server of version 0.2 lacks "documents"."""
        self._scripts, self._bindings, self._proofs, self._lock = scripts, {}, {}, threading.Lock()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), handler(self))
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        self.attributes = {"server": self.url, "contract": contract, "task": self.ref.task}
        self.attributes["rpc"] = sender.node.url

    @contextmanager
    def serving(self):
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        with self._server:
            yield self
            self._server.shutdown()

    def open_round(self, candidates=None, **query):
        candidates = candidates or tuple((item,) for item in range(len(self.task.task.terms.catalogue)))
        asked = Query(candidates, (Draw(0, 0, 100),), **{"epsilon": self.task.rules.epsilon, **query})
        with self._lock:
            number = len(self._bindings) + 1
            self.writer.open_round(number, DropInOpening({0: 100}, Plan(candidates, (asked,)), Window(0, 1)))
            self.binding = self._bindings[number] = RoundBinding(self.task, self.reader.round(number))

    def close_round(self, counts=True):
        """`counts` says whether the reports that were taken are accepted."""
        with self._lock:
            number, self.binding = self.binding.number, None
            leaves = {
                wallet: participation_leaf(0, wallet, given.report_hash)
                for wallet, given in self.taken.items()
                if counts and given.round == number
            }
            tree = MerkleTree(leaves.values())
            self._proofs |= {wallet: tree.proof(leaf) for wallet, leaf in leaves.items()}
            for commit in (self.writer.commit_roster, self.writer.commit_participation):
                commit(number, tree.root, [len(leaves)])
            closing = Closing((Release(Status.ABORTED, 0, 0),), Decisions((), ()))
            self.writer.close_round(number, closing, NO_ROOT)

    def finalize(self, findings=()):
        self.writer.finalize(Conclusion({0: 0}, Outcome(findings, ()), len(self.taken), Fraction(0)))

    def answer(self, at=-1):
        return opened_answer(self.reader.node, *self.received[at])

    def respond(self, path, body):
        with self._lock:
            match path.strip("/").split("/"):
                case [""]:
                    return 200, self._page(), "text/html"
                case ["fedweb.js"]:
                    return 200, (self._scripts / "fedweb.js").read_bytes(), "text/javascript"
                case ["v1", route, *_] if route in self.lacks:
                    pass
                case ["v1", "documents", "terms"]:
                    return self._document("TaskCreated", self.task.task.anchor)
                case ["v1", "documents", "rounds", number, "opening"]:
                    return self._document("RoundOpened", self.reader.round(int(number)).anchor, int(number))
                case ["v1", "eligibility", address]:
                    return _json(200, {"eligible": address.lower() in map(str.lower, self._allowlist)})
                case ["v1", "task"]:
                    return _json(200, asdict(self.ref))
                case ["v1", "rounds", number, "report"]:
                    return self._take(self._bindings[int(number)], decode(body, Report))
                case ["v1", "acknowledgements", digest]:
                    for given in self.taken.values():
                        if in_hex(given.report_hash) == digest:
                            return self._acknowledge(given)
                case ["v1", "proofs", address]:
                    return _json(200, self._proof_texts(bytes.fromhex(address[2:])))
            return _problem(404, "not_found")

    def _document(self, event, anchor, *number):
        events = Events(Contract(self.reader.node, self.ref.contract))
        hashes, tail = events.find(event, anchor.block, self.ref.task, *number).arguments[-1]
        parts = [in_hex(events.part(each).arguments[0]) for each in hashes]
        return _json(200, {"parts": parts, "tail": in_hex(tail)})

    def _take(self, binding, report):
        self.received.append((binding, report))
        if self.refusal or binding is not self.binding:
            return _problem(*self.refusal or (410, "not_open"))
        wallet, digest = report.enrolment.wallet, binding.entry_hash(entry_of(report))
        given = self.taken.setdefault(wallet, acknowledgement(self.key, binding, report))
        return self._acknowledge(given) if given.report_hash == digest else _problem(409, "other_report")

    def _acknowledge(self, given):
        return _problem(502, "gateway") if self.loses_answers else (200, encode(given), "application/msgpack")

    def _proof_texts(self, wallet):
        if wallet not in self._proofs:
            return []
        given, proof = self.taken[wallet], list(map(in_hex, self._proofs[wallet]))
        return [{"round": given.round, "query": 0, "receipt_hash": in_hex(given.report_hash), "proof": proof}]

    def _page(self):
        attributes = " ".join(f'{name}="{escape(str(value))}"' for name, value in self.attributes.items())
        return (
            '<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
            '<link rel="icon" href="data:,"><script src="fedweb.js"></script>'
            f"<fedweb-join {attributes}></fedweb-join>"
        ).encode()


def opened_answer(node, binding, report):
    """What the trustees would add to their sums for a report, once they have accepted its proof."""
    entry, vdaf, started = entry_of(report), binding.vdaf, []
    assert is_enrolled(binding.task, report.enrolment, contract_check(node))
    assert is_signed(entry, binding.entry_hash(entry))
    for trustee, (box, its_card) in enumerate(zip(report.sealed, binding.task.cards, strict=True)):
        info = binding.share_info(report.enrolment.wallet, trustee, report.nonce, report.public_share)
        key = X25519PrivateKey.from_private_bytes(seed(its_card.name.replace("Trustee", "hpke")))
        opened = report.nonce, report.public_share, unseal(box, key, info)
        started += vdaf.verify_init(seed("verify"), binding.context, trustee, [opened])
    shares = [each.verifier_share for each in started]
    assert all(vdaf.decide(binding.context, shares, each.joint_rand_seed) for each in started)
    return vdaf.add(each.output_share for each in started)


def acknowledgement(key, binding, report):
    unsigned = Acknowledgement(
        binding.number, binding.opening_hash, binding.entry_hash(entry_of(report)), b""
    )
    signature = key.sign(binding.task.acknowledgement_digest(report.enrolment.wallet, unsigned))
    return Acknowledgement(binding.number, binding.opening_hash, unsigned.report_hash, signature)


def _json(status, value):
    return status, json.dumps(value).encode(), "application/json"


def _problem(status, code):
    return _json(status, {"error": code, "detail": code})


def handler(stage):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            sent = self.rfile.read(int(self.headers["Content-Length"] or 0))
            is_preflight = self.command == "OPTIONS"
            status, body, kind = (200, b"", "text/plain") if is_preflight else stage.respond(self.path, sent)
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Security-Policy", _POLICY)
            for allowed in ("Origin", "Methods", "Headers"):
                self.send_header(f"Access-Control-Allow-{allowed}", "*")
            self.end_headers()
            self.wfile.write(body)

        do_PUT = do_OPTIONS = do_GET

        def log_message(self, *_):
            pass

    return Handler
