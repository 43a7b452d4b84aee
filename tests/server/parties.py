"""A tiny served task's parties: servers on a thread or in a process, and owners on threads or by hand."""

import json
import socket
import threading
import time
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace

import msgspec
import requests

from fedweb.auditing.run import audit_task
from fedweb.chain.rpc.patience import pauses
from fedweb.chain.signing.keys import Key, keccak
from fedweb.owner.client import fetch_progress
from fedweb.owner.live.conversation import stage_of, take_part
from fedweb.owner.live.ledger import MemoryLedger
from fedweb.owner.live.owner import Owner, enrol
from fedweb.patterns.kinds import Kind
from fedweb.planning.settings import PaperSettings
from fedweb.protocol.credential import Credential
from fedweb.protocol.live.messages import Inbox
from fedweb.protocol.messages import encode
from fedweb.run_folder import RunFolder
from fedweb.server.serving import open_server
from fedweb.workers import open_workers
from tests.aggregator.devnet_task import new_task, tiny_rules
from tests.cli.command import FEDWEB, WarmCommand

STAGES = ("advertise", "share", "upload", "unmask")
COHORT = 12
"""One of them may drop out."""
RECORD = (0, 1)
FOUND = {("swap",), ("stake",)}
FOREVER = 600
"""Seconds. No passing test waits this long, however loaded the machine."""

http = requests.Session()
http.trust_env = False


def one_round_task(sender, contract, kind=Kind.ITEM, **chain_settings):
    """Its reader. One cohort settles its items, and each further `COHORT` owners allow one more try."""
    planner = PaperSettings(responders=COHORT, max_answers=4, max_responses=10)
    return new_task(sender, contract, tiny_rules(kind, planner=planner), **chain_settings).reader


def until(condition, seconds=120):
    deadline, waits = time.monotonic() + seconds, pauses(longest=0.15)
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(max(next(waits), 0.02))
    return found


def in_background(function, *arguments, **keywords):
    """On a daemon thread, so that a failed test does not hang the run."""
    future = Future()

    def run():
        try:
            future.set_result(function(*arguments, **keywords))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def audited(reader, folder):
    """The patterns in the run's result, once the full audit has passed."""
    with open_workers(0) as workers:
        run = RunFolder(folder)
        report = audit_task(reader.node, reader.ref, run.transcripts, workers, result_file=run.result)
    assert report.passed, report
    return {tuple(each["items"]) for each in json.loads(run.result.read_text())["patterns"]}


def releases(reader):
    return [release for each in reader.history().rounds for release in each.closed.closing.releases]


def await_stage(url, ref, stage, awaited=None):
    def reached():
        standing = fetch_progress(url, ref, patience=FOREVER)
        return standing.stage == stage and awaited in (None, standing.awaited)

    until(reached)


@contextmanager
def served(reader, sender, folder, allowlist=None, port=0, **timing):
    """A server in this process. `begin()` starts its aggregator, whose `schedule` may change meanwhile."""
    schedule = SimpleNamespace(
        **{"owners": COHORT, "window": None, "deadline": FOREVER, "grace": FOREVER} | timing
    )
    with (
        open_workers(0) as workers,
        open_server(reader, sender, RunFolder(folder), allowlist, "127.0.0.1", port) as server,
    ):
        yield SimpleNamespace(
            url=server.url, schedule=schedule, begin=lambda: in_background(server.run, workers, schedule)
        )


def task_flags(reader, rpc=None):
    return [
        "--rpc",
        rpc or reader.node.url,
        "--contract",
        reader.ref.contract,
        "--task",
        str(reader.ref.task),
    ]


class ServerProcess:
    """`fedweb serve`, always on the same port. Its wallet is the first development account."""

    def __init__(self, reader, folder, *flags, rpc=None):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        timing = "--owners", COHORT, "--deadline", FOREVER, "--grace", FOREVER, "--processes", 1
        arguments = *task_flags(reader, rpc), "--out", folder, "--port", port, *timing, *flags
        self.command = [*FEDWEB, "serve", *map(str, arguments)]
        self.process = None

    def start(self):
        process = self.process = WarmCommand(*self.command[len(FEDWEB) :])
        until(lambda: process.poll() is not None or self.url in process.stdout)
        assert self.url in process.stdout, process.stderr

    def kill(self):
        self.process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process:
            self.kill()


class Person:
    """An owner who notes what it answers, and can be held back before a stage."""

    def __init__(self, reader, wallet=None, expiry=None, confirmed_round=None, ledger=None):
        self.task, self.wallet, self.session = reader.task(), wallet or Key.fresh(), Key.fresh()
        self.enrolment = enrol(self.task, self.wallet, self.session, expiry or int(time.time()) + 10**6)
        self.ledger = ledger or MemoryLedger()
        self._owner = Owner(
            self.task,
            RECORD,
            self.enrolment,
            self.session,
            self.ledger,
            confirmed_round or reader.confirmed_round,
        )
        self.forget = self._owner.forget
        self.answered, self.events, self.held = [], [], {}
        self._counter = 0

    def hold(self, stage):
        """Returns the event that lets it go on."""
        return self.held.setdefault(stage, threading.Event())

    def respond(self, request):
        if gate := self.held.get(stage_of(request)):
            assert gate.wait(FOREVER)
        reply = self._owner.respond(request)
        self.answered.append((request.round, stage_of(request), encode(reply)))
        return reply

    def join(self, url):
        return in_background(
            take_part, url, self.task, self, self.session, on_event=self.events.append, patience=FOREVER
        )

    def meet(self, url):
        """From here on it is driven by hand."""
        self.url, self.epoch = url, bytes.fromhex(fetch_progress(url, self.task.ref, patience=FOREVER).epoch)
        return self

    def header(self, method, path, body=b"", session=None, **other_task):
        self._counter += 1
        credential = Credential(self.wallet.address, self.epoch, self._counter, keccak(body))
        ref = replace(self.task.ref, **other_task)
        return {"Authorization": credential.signed(session or self.session, ref, method, path).header()}

    def call(self, method, path, body=b"", headers=None):
        headers = self.header(method, path, body) if headers is None else headers
        return http.request(method, self.url + path, data=body, headers=headers)

    def enrol(self):
        return self.call("PUT", "/v1/enrolment", encode(self.enrolment))

    def next_request(self):
        """The request, and the path for its reply."""
        inbox = until(lambda: (found := self.inbox(wait=1)).requests and found)
        (request,) = inbox.requests
        return request, f"/v1/stages/{inbox.stage}/queries/{request.query}/reply"

    def inbox(self, wait=0):
        return msgspec.msgpack.decode(self.call("GET", f"/v1/inbox?wait={wait}").content, type=Inbox)

    def answer(self):
        request, path = self.next_request()
        assert self.call("PUT", path, encode(self.respond(request))).status_code == 204


def enrolled_by_hand(reader, url, count=COHORT):
    people = [Person(reader).meet(url) for _ in range(count)]
    assert [person.enrol().status_code for person in people] == [204] * count
    return people


def answer_stages(people, stages=1):
    for _ in range(stages):
        for person in people:
            person.answer()


def refusal(response):
    return response.status_code, response.json()["error"]
