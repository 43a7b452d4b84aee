"""An aggregator that a test steers by hand, on the real chain, against real trustees in their processes.

It also plays the trustees that are not `honest`: they vouch for every report, and remember nothing.
"""

import os
import threading
from collections import defaultdict
from dataclasses import asdict
from fractions import Fraction
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import compress

import msgspec

from fedweb.api.trustee import JOURNAL
from fedweb.chain.model.history import Closing, DropInOpening, Window
from fedweb.chain.sending.client import TaskWriter
from fedweb.owner.answer import ones
from fedweb.owner.drop_in.report import sealed_report
from fedweb.planning.planner import Decisions, Plan
from fedweb.planning.query import Draw, Query, Release, Status
from fedweb.prio3 import field
from fedweb.protocol.drop_in.batch import Batch, released_sums
from fedweb.protocol.drop_in.binding import RoundBinding
from fedweb.protocol.drop_in.messages import SealedKeys, Total, Verdict, Verifiers, entry_of
from fedweb.protocol.drop_in.sealing import seal
from fedweb.protocol.messages import encode
from fedweb.protocol.wire import TaskProgress, decode
from fedweb.trustee.journal import Journal
from fedweb.trustee.trustee import Trustee
from tests.server.drop_in.served import DropInTask, enrolled
from tests.server.parties import until

WIDTH = 40
NOISELESS, NOISY = Fraction(320), Fraction(1, 2)
"""With a cap of 2: no noise at all, and noise that two totals never share, each but for a chance of 1e-30."""


def query(epsilon=NOISELESS, **changes):
    candidates = tuple((item,) for item in range(WIDTH))
    plain = {"candidates": candidates, "draws": (Draw(0, 0, 1000),), "epsilon": epsilon, "cap": 2}
    return Query(**plain | changes)


class Refusal(Exception):
    """An honest trustee has said why it does not go on."""


class Hostile(DropInTask):
    def __init__(self, folder, node, contract, trustees=2, honest=(1,), patches=(), **terms):
        """`patches` are made in the honest trustees' processes."""
        items = [f"item {number}" for number in range(WIDTH)]
        super().__init__(folder, node, trustees, contract=contract, **{"items": items} | terms)
        self.honest, self.patches, self.processes = honest, list(patches), {}
        self.writer = TaskWriter(self.sender(), self.ref)
        self.doubles = [self._double(each) for each in self.trustees]
        """Each trustee's keys in the test's hands. Those of the honest serve only to check results."""
        self.keys = self.doubles[0].seal_verify_key()
        for double in self.doubles[1:]:
            double.take_verify_key(self.keys)
        self.heard = defaultdict(list)
        """By trustee and step, every message that has left an honest trustee."""
        self.kill_at = None
        """A request, such as "PUT verdict", that its sender will not survive. It is heard all the same."""
        self.round = self.batch = self._root = None
        self._lock = threading.RLock()
        self._listen()

    def start(self):
        """Start each honest trustee that is not running."""
        for index in self.honest:
            if index not in self.processes or self.processes[index].status is not None:
                self.processes[index] = self.fork_trustee(index, *self.patches)

    def kill(self):
        for process in self.processes.values():
            process.kill()

    def open(self, asked):
        number = self.reader.round_count() + 1
        self.batch, self.before_opening = None, self.node.request("evm_snapshot")
        self.writer.open_round(number, DropInOpening({0: 1000}, Plan((), (asked,)), Window(0, 0)))
        self.round = RoundBinding(self.binding, self.reader.round(number))

    def revert(self):
        """The open round never was."""
        self.batch = None
        assert self.node.request("evm_revert", self.before_opening)
        # Anvil would otherwise mine the same transaction into the very same block.
        self.node.request("evm_mine")

    def close(self):
        closing = Closing((Release(Status.ABORTED, len(self.batch), 0),), Decisions((), ()))
        self.writer.close_round(self.round.number, closing, b"t" * 32)

    def shares(self, record):
        """A nonce, a public share and the input shares. Unlike an owner, it answers any query."""
        vdaf, nonce = self.round.vdaf, os.urandom(16)
        answer = ones(self.binding.rules.kind, record, self.round.query)
        return nonce, *vdaf.shard(self.round.context, answer, nonce, os.urandom(vdaf.rand_size))

    def sealed(self, shares, owner=None):
        owner = owner or enrolled(self.binding)
        return sealed_report(self.round, owner.enrolment, owner.session, *shares)[0]

    def made(self, record, owner=None):
        return self.sealed(self.shares(record), owner)

    def offer(self, reports, entries=None):
        """Commit them as the round's roster, and hand them out."""
        batch = Batch(self.round, entries or list(map(entry_of, reports)))
        with self._lock:
            self.boxes = [[each.sealed[at] for each in reports] for at in range(len(self.trustees))]
            self.batch, self._root = batch, None
        self.writer.commit_roster(self.round.number, batch.root, [len(batch)])

    def verifiers(self, *refusals):
        """The first honest trustee's, for the first page."""
        return self._await(lambda: self._said(self.honest[0], "verifiers", 0), refusals)

    def accepted(self, *refusals):
        """A 0 or 1 for each report, once all honest trustees have judged the batch."""
        verdicts = self._await(self._verdicts, refusals)
        return [min(flags) for flags in zip(*(each.accepted for each in verdicts), strict=True)]

    def commit(self, accepted):
        self.counted, self._root = accepted, self.batch.participation_root(bytes(accepted))
        self.writer.commit_participation(self.round.number, self._root, [sum(accepted)])

    def totals(self, *refusals):
        """The honest trustees', by index."""
        return {at: self._await(lambda at=at: self._said(at, "total"), refusals) for at in self.honest}

    def sums(self, *refusals):
        return self.opened(self.totals(*refusals))

    def opened(self, totals):
        """What the aggregator learns from these totals, where it knows all the other trustees' shares."""
        others = (self._bare_total(at) for at in range(len(self.trustees)) if at not in totals)
        return list(released_sums([*totals.values(), *others]))

    def finish(self, *refusals):
        """Take the offered batch as far as the trustees go. Its sums, or None if they accept no report."""
        if self._root is None:
            if not any(accepted := self.accepted(*refusals)):
                return None
            self.commit(accepted)
        return self.sums(*refusals)

    def opened_shares(self, index):
        reports = list(zip(self.batch.entries, self.boxes[index], strict=True))
        return self.doubles[index].open_shares(self.batch.binding, reports)

    def offer_key(self, key):
        """As the first trustee, who may seal whatever it likes."""
        others = enumerate(self.binding.hpke_keys[1:], 1)
        self.keys = SealedKeys(tuple(seal(key, public, self.binding.key_info(at)) for at, public in others))

    def _await(self, condition, refusals):
        """Raises `Refusal` once an honest trustee has said any of `refusals`."""

        def found():
            with self._lock:
                if result := condition():
                    return result
            for process in self.processes.values():
                if said := [each for each in refusals if each in process.said]:
                    raise Refusal(said[0])
                assert process.status is None, process.said
            return None

        return until(found)

    def _double(self, folder):
        with Journal(folder / JOURNAL) as journal:
            return Trustee(Journal.create(None, journal.card(), journal.secrets()), self.binding)

    def _bare_total(self, index):
        shares = (each.output_share for each in compress(self.opened_shares(index), self.counted))
        return Total(field.encode(self.round.vdaf.add(shares)), b"")

    def _said(self, index, step, page=None):
        """A trustee's message on the batch that is offered now, or None."""
        batch, key = self.batch, self.doubles[index].key
        if index in self.honest:
            kind, fault = {
                "verifiers": (Verifiers, lambda given: batch.verifiers_fault(index, page, given)),
                "verdict": (Verdict, lambda given: batch.verdict_fault(index, given)),
                "total": (Total, lambda given: batch.total_fault(index, self._root, given)),
            }[step]
            heard = (decode(body, kind) for body in reversed(self.heard[index, step]))
            return next((each for each in heard if fault(each) is None), None)
        if step == "verdict":
            return Verdict(flags := b"\1" * len(batch), key.sign(batch.verdict_digest(index, flags)))
        opened = self.opened_shares(index)
        shares = tuple(opened[at].verifier_share if opened[at] else b"" for at in batch.pages[page])
        return Verifiers(shares, key.sign(batch.verifiers_digest(index, page, shares)))

    def _of_everyone(self, step, page=None):
        everyone = [self._said(index, step, page) for index in range(len(self.trustees))]
        return None if None in everyone else everyone

    def _verdicts(self):
        return self._of_everyone("verdict")

    def _answer(self, index, step, number, page):
        """None while there is none."""
        if step == "verify-key":
            return self.keys
        if self.batch is None or self.batch.binding.number != number:
            return None
        if step in ("batch", "shares"):
            whole = self.batch.entries if step == "batch" else self.boxes[index]
            return [whole[at] for at in self.batch.pages[page]]
        return self._verdicts() if step == "verdicts" else self._of_everyone(step, page)

    def _reply(self, method, path, authorization, body):
        if path == "/v1/task":
            where = {"phase": "running", "round": 1, "stage": None, "enrolled": 0, "awaited": 0}
            return 200, msgspec.json.encode(TaskProgress(**asdict(self.ref), **where, epoch="00" * 32))
        index = next(at for at, signer in enumerate(self.binding.signers) if signer.hex() in authorization)
        number, step, page, *_ = [*path.split("/")[3:], 0] if "rounds" in path else (0, "verify-key", 0)
        with self._lock:
            if method == "PUT":
                self.heard[index, step].append(body)
            if self.kill_at == f"{method} {step}":
                self.processes[index].kill()
                self.kill_at = None
                return None
            if method == "PUT":
                return 204, b""
            answer = self._answer(index, step, int(number), int(page))
        return (404, b"") if answer is None else (200, encode(answer))

    def _listen(self):
        reply = self._reply

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                if answer := reply(self.command, self.path, self.headers["Authorization"], body):
                    self.send_response(answer[0])
                    self.end_headers()
                    self.wfile.write(answer[1])

            def do_PUT(self):
                self.do_GET()

            def log_message(self, *_):
                pass

        server = self._parties.enter_context(ThreadingHTTPServer(("127.0.0.1", self.port), Handler))
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        self._parties.callback(server.shutdown)
