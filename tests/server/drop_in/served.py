"""A tiny served drop-in task, with its parties on threads or in processes.

with DropInTask(tmp_path) as task:
    task.serve()
    task.start_trustees()
    task.crowd()
    assert task.audited() == FOUND
"""

import os
from contextlib import ExitStack, suppress
from dataclasses import dataclass

import fedweb
from fedweb.api.create_task import create_task
from fedweb.api.trustee import JOURNAL, init_trustee, run_trustee
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.keystore import open_sender
from fedweb.chain.signing.allowlist import optional_allowlist
from fedweb.chain.signing.keys import Key
from fedweb.devnet.process import Devnet
from fedweb.owner.drop_in.open_round import Ended, OpenRound
from fedweb.owner.drop_in.report import make_report
from fedweb.protocol.calls import Server
from fedweb.protocol.drop_in.binding import TaskBinding
from fedweb.protocol.drop_in.messages import Acknowledgement, Enrolment
from fedweb.protocol.messages import encode
from fedweb.protocol.wire import decode
from fedweb.run_folder import RunFolder
from fedweb.server.schedule import Schedule
from fedweb.server.serving import open_server
from fedweb.trustee.journal import Journal
from fedweb.trustee.service import serve_as_trustee
from fedweb.workers import open_workers
from tests.aggregator.devnet_task import CATALOGUE
from tests.chain.keystores import PASSWORD, cheap_keystore
from tests.cli.command import command
from tests.owner.joining import as_flags
from tests.processes import Forked
from tests.server.parties import FOREVER, FOUND, RECORD, audited, free_port, http, in_background, until

__all__ = ["FOUND", "LIMITS", "RECORD", "TERMS", "DropInTask", "Stopped", "enrolled"]

TERMS = {
    "items": CATALOGUE,
    "kind": "item",
    "min_support": "50%",
    "epsilon": 320,
    "min_cohort": 5,
    "expected_owners": 24,
    "duration": "1h",
}
"""A sum has noise by a chance below 1e-15."""
LIMITS = {"max_epsilon": 320, "lifetime_epsilon": 1000}
"""What `join` needs to accept them."""


class Stopped(BaseException):
    """Ends a party's thread, wherever it is."""


class _Thread(Node):
    """A party's own node, through which it is stopped: all of them keep reading the chain."""

    stopped = False

    def request(self, method, *params):
        if self.stopped:
            raise Stopped
        return super().request(method, *params)

    def start(self, function, *arguments):
        self.future = in_background(function, *arguments)

    def result(self):
        return self.future.result(FOREVER)

    def stop(self):
        self.stopped = True
        self.future.exception(FOREVER)


@dataclass
class Enrolled:
    enrolment: Enrolment
    session: Key


def enrolled(task, wallet=None):
    """`task` is a `TaskBinding`."""
    wallet, session = wallet or Key.fresh(), Key.fresh()
    signature = wallet.sign(task.enrolment_digest(wallet.address, session.address))
    return Enrolled(Enrolment(wallet.address, session.address, signature), session)


class DropInTask:
    """Creates the trustees and the task. Leaving the block stops every party that it started.

    Without a `node` it has a devnet of its own. `terms` are keywords of `create_task`, and without a
    `contract` among them it deploys one. A `folder` that holds a served task is taken up as it is.
    """

    def __init__(self, folder, node=None, trustees=2, **terms):
        with ExitStack() as self._parties:
            self._create(folder, node or Node(self._parties.enter_context(Devnet()).url), trustees, terms)
            self._parties = self._parties.pop_all()

    def _create(self, folder, node, trustees, terms):
        folder.mkdir(parents=True, exist_ok=True)
        self.node, self.folder, self.run = node, folder, folder / "run"
        self.trustees = [folder / f"trustee-{number + 1}" for number in range(trustees)]
        self.keystore, self.allowlist = folder / "aggregator.json", terms.get("allowlist")
        self.ref = RunFolder(self.run).task() if self.keystore.exists() else self._publish(terms)
        self.reader = TaskReader(node, self.ref)
        self.binding = TaskBinding(self.reader.task())
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.where = {"rpc": node.url, "contract": self.ref.contract, "task": self.ref.task}
        self.acknowledged = {}
        """By wallet, for the reports that went through `report`."""
        self.sent = []
        """Every report that went through `put`."""
        self._rounds = OpenRound(self.reader, self.binding)

    def _publish(self, terms):
        self.aggregator = Key.fresh()
        return create_task(
            rpc=self.node.url,
            trustee=[init_trustee(each) for each in self.trustees],
            keystore=cheap_keystore(self.keystore, self.aggregator),
            password=PASSWORD,
            **TERMS | {"deploy": "contract" not in terms} | terms,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._parties.close()

    def serve(self, origins=(), deadline=FOREVER):
        """On a thread, which has `result()` and `stop()`. It answers until it is stopped."""
        thread, serving = _Thread(self.node.url), ExitStack()
        parts = TaskReader(thread, self.ref), self.sender(), RunFolder(self.run)
        allowlist = optional_allowlist(self.allowlist, None)
        server = serving.enter_context(open_server(*parts, allowlist, "127.0.0.1", self.port, origins))
        thread.start(server.run, serving.enter_context(open_workers(0)), Schedule(None, None, deadline, 0))
        serving.callback(thread.stop)
        thread.stop, thread.state = serving.close, server.state
        self.server = thread
        self._parties.callback(thread.stop)
        return thread

    def start_trustee(self, index):
        """On a thread, which has `result()` and `stop()`."""
        thread = _Thread(self.node.url)

        def run():
            with Journal(self.trustees[index] / JOURNAL) as journal:
                serve_as_trustee(journal, TaskReader(thread, self.ref), Server(self.url), lambda terms: True)

        thread.start(run)
        self._parties.callback(thread.stop)
        return thread

    def start_trustees(self):
        return [self.start_trustee(index) for index in range(len(self.trustees))]

    def server_process(self, *flags):
        """`fedweb serve`, once it answers."""
        settings = self.where | {"out": self.run, "port": self.port, "keystore": self.keystore}
        process = self._process("serve", *as_flags(settings), "--processes=1", *flags)
        assert self.url in process.stdout.readline(), process.stderr.read()
        return process

    def trustee_process(self, index, *flags):
        where = as_flags(self.where | {"server": self.url})
        return self._process("trustee", "run", self.trustees[index], *where, "--yes", *flags)

    def fork_server(self, *patches, **keywords):
        """`fedweb.serve` in a `Forked` process, which costs far less than a command."""
        wallet = {"keystore": self.keystore, "password": PASSWORD}
        settings = {"out": self.run, "port": self.port, "processes": 0, "linger": FOREVER}
        given = self.where | wallet | settings | {"allowlist": self.allowlist} | keywords
        return self._parties.enter_context(Forked(fedweb.serve, patches, **given))

    def fork_trustee(self, index, *patches, **keywords):
        given = self.where | {"folder": self.trustees[index], "server": self.url, "yes": True} | keywords
        return self._parties.enter_context(Forked(run_trustee, patches, **given))

    def sender(self):
        """The aggregator's."""
        return open_sender(Node(self.node.url), self.keystore, PASSWORD)

    def join(self, record=("swap", "stake"), wallet=None, **keywords):
        """`fedweb.join`, with a new wallet unless given one, and with a ledger in the task's folder."""
        keystore = cheap_keystore(self.folder / f"wallet-{os.urandom(8).hex()}.json", wallet)
        own = {"keystore": keystore, "password": PASSWORD, "ledger": self.folder / "ledger.sqlite"}
        given = self.where | LIMITS | own | {"server": self.url, "consent": True} | keywords
        return fedweb.join(list(record), **given)

    def open_round(self):
        """The binding of a round for which the server takes reports, once there is one. Raises `Ended`."""

        def taken():
            if (binding := self._rounds.find()) is not None:
                with suppress(OSError):
                    standing = http.get(self.url + "/v1/task").json()
                    return standing["round"] == binding.number and standing["awaited"] and binding
            return None

        return until(taken, FOREVER)

    def put(self, number, report):
        self.sent.append(report)
        return http.put(f"{self.url}/v1/rounds/{number}/report", data=encode(report))

    def report(self, record=RECORD, owner=None):
        """One owner, with no ledger and no time slot. Its acknowledgement, or None if the task has ended."""
        owner = owner or enrolled(self.binding)
        with suppress(Ended):
            while True:
                binding = self.open_round()
                report, _ = make_report(binding, record, owner.enrolment, owner.session)
                if (answer := self._deliver(binding.number, report)).ok:
                    given = decode(answer.content, Acknowledgement)
                    self.acknowledged[owner.enrolment.wallet] = given
                    return given
                assert answer.status_code == 410, answer.text
        return None

    def fill_round(self):
        """Owners come until the open round is full. Returns its number."""
        binding = self.open_round()
        for _ in range(http.get(self.url + "/v1/task").json()["awaited"]):
            self.report()
        return binding.number

    def crowd(self):
        """Owners come until the task has ended, which must not take ten times the expected number."""
        most = 10 * self.binding.rules.expected_owners
        assert any(self.report() is None for _ in range(most)), "the planner wants ever more owners"

    def run_out_of_time(self, beyond=0):
        """Winds the chain's clock on, so never with a node that other tests share."""
        self.node.request("evm_mine", self.binding.ends + beyond)

    def audited(self):
        """The result's patterns, once the task has ended and has passed its audit."""
        until((self.run / "result.json").exists, FOREVER)
        return audited(self.reader, self.run)

    def _deliver(self, number, report):
        """Waits out a server that is away."""

        def answers():
            with suppress(OSError):
                return [self.put(number, report)]
            return []

        return until(answers, FOREVER)[0]

    def _process(self, *arguments):
        environment = os.environ | {"FEDWEB_PASSWORD": PASSWORD}
        return self._parties.enter_context(command(*arguments, env=environment))
