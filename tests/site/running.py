"""A small real site for tests: its server in a process of its own, on a chain whose clock the test moves."""

import json
import os
import socket
import time
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import requests

import fedweb
from fedweb.chain.model.history import TaskRef
from fedweb.chain.reading.reader import TaskReader, task_count
from fedweb.chain.rpc.block_time import reach_time
from fedweb.chain.rpc.node import Node
from fedweb.chain.signing.dev_keys import DEV_KEYS
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.devnet.process import Devnet
from fedweb.devnet.service import ensure_contract
from fedweb.owner.drop_in.report import make_report, throwaway_enrolment
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.messages import encode
from fedweb.protocol.site.trustees import SiteRef
from fedweb.protocol.wire import MSGPACK
from fedweb.site import bundle
from fedweb.trustee.standing.limits import Limits
from fedweb.trustee.standing.service import stand
from tests.processes import Forked

FEATURES = {"kind": "itemset", "items": ["swap", "stake", "vote"], "min_support": "5%"}
ONBOARDING = {"kind": "funnel", "items": ["land", "connect", "swap"]}
NO_NOISE = 1000
"""With this ε, a sum has any noise less than once in 10^50."""


def toml(settings, within=()):
    """Keys that are None are left out."""
    plain = [
        f"{key} = {json.dumps(value)}\n"
        for key, value in settings.items()
        if value is not None and not isinstance(value, dict)
    ]
    tables = [toml(value, (*within, key)) for key, value in settings.items() if isinstance(value, dict)]
    return "".join([f"[{'.'.join(within)}]\n" if within else "", *plain, *tables])


class Site:
    """`settings` are the keys of fedweb.toml. Without `chain` and `trustees` the site runs its own.

    It is started by `with`. Only with `real_script` does it build the browser's script.
    """

    def __init__(self, folder, real_script=False, **settings):
        self.folder, self.real_script = Path(folder), real_script
        self.settings = {"name": "Test dApp", "every": "1d", "epsilon": NO_NOISE}
        self.settings["questions"] = {"features": FEATURES, "onboarding": ONBOARDING}
        self.folder.mkdir(parents=True, exist_ok=True)
        self.edit(**settings)
        self.server, self.url, self.port = None, None, 0
        self.http = requests.Session()
        self._bindings, self._signers = {}, {}

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()
        self.http.close()

    def edit(self, **settings):
        self.settings |= settings
        (self.folder / "draft").write_text(toml(self.settings), encoding="utf-8")
        (self.folder / "draft").replace(self.folder / "fedweb.toml")

    def launch(self, *patches, **keywords):
        """Starts the server, on the port that it last had, and does not wait for it."""
        (self.folder / "ready").unlink(missing_ok=True)
        script = [] if self.real_script else [partial(_without_a_build, self.folder)]
        ready = partial(_note, self.folder / "ready")
        given = {"folder": self.folder, "port": self.port, "on_ready": ready, **keywords}
        self.server = Forked(fedweb.run_site, [_polling_less, *script, *patches], **given)
        return self.server

    def start(self, *patches, **keywords):
        self.launch(*patches, **keywords)
        self.url = self.until(lambda: (ready := self.folder / "ready").exists() and ready.read_text())
        self.port, described = int(self.url.rpartition(":")[2]), self.described()
        self.rpc, self.contract, self.analyst = described["rpc"], described["contract"], described["analyst"]
        self.node = Node(self.rpc)

    def kill(self):
        if self.server:
            self.server.kill()

    def until(self, condition, seconds=120):
        """The first true value of `condition()`."""
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            assert self.server.status is None, f"the site has ended, and said: {self.server.said}"
            assert time.monotonic() < deadline, f"it never came to pass. The site said: {self.server.said}"
            time.sleep(0.1)
        return value

    def get(self, path, **keywords):
        return self.http.get(self.url + path, timeout=60, **keywords)

    def described(self):
        return self.get("/v1/site").json()

    def period(self, number):
        """As /v1/site/periods lists it, or empty if it does not yet."""
        listed = self.get("/v1/site/periods", params={"before": number + 1, "limit": 1}).json()["periods"]
        return next((each for each in listed if each["period"] == number), {})

    def tasks(self, period=None):
        """The number of each question's task in that period or the current one, once all take reports."""

        def taking():
            described = self.described()
            wanted = described["period"] if period is None else period
            found = {
                each["question"]: each["task"] for each in described["tasks"] if each["period"] == wanted
            }
            return found.keys() >= self.settings["questions"].keys() and found

        return self.until(taking)

    def reader(self, task):
        return TaskReader(self.node, TaskRef(self.node.chain_id, self.contract, task))

    def body(self, task, record, signer=None):
        """A report on the events in `record`. Those with the same `signer`, any name, are one owner's."""
        if task not in self._bindings:
            reader = self.reader(task)
            self._bindings[task] = RoundBinding(TaskBinding(reader.task()), reader.round(1))
        binding = self._bindings[task]
        if signer is None or (task, signer) not in self._signers:
            self._signers[task, signer] = throwaway_enrolment(binding.task)
        catalogue = binding.task.terms.catalogue
        items = [catalogue.index(event) for event in record if event in catalogue]
        return encode(make_report(binding, items, *self._signers[task, signer])[0])

    def put(self, task, body, **headers):
        url = f"{self.url}/tasks/{task}/v1/rounds/1/report"
        return self.http.put(url, body, headers={"Content-Type": MSGPACK, **headers}, timeout=60)

    def report(self, record, signer=None, period=None):
        """One visitor answers every question of that period or the current one."""
        for task in self.tasks(period).values():
            answer = self.put(task, self.body(task, record, signer))
            assert answer.ok, answer.text

    def move_to(self, when):
        reach_time(self.node, when)

    def next_period(self, wait=True):
        """Moves the clock to where the current period's tasks have ended, early in the next one.

        Returns the number of the period that has ended. With `wait`, its results are on chain by then.
        """
        number = self.described()["period"]
        self.move_to(max(self.reader(task).task().terms.ends for task in self.tasks(number).values()))
        self.until(lambda: self.described()["period"] > number)
        if wait:
            self.await_state(number, "done", "empty")
        return number

    def await_state(self, period, *states):
        return self.until(lambda: (found := self.period(period)).get("state") in states and found)

    def results(self, period):
        """By question, from the chain."""
        place = {"rpc": self.rpc, "contract": self.contract}
        tasks = self.period(period)["tasks"]
        return {each["question"]: fedweb.history(**place, task=each["task"]).result for each in tasks}

    def passes_audit(self, task):
        """Every check, as a stranger would run them."""
        place = {"rpc": self.rpc, "contract": self.contract, "task": task}
        report = fedweb.audit(**place, transcript=f"{self.url}/tasks/{task}", processes=0)
        return report.passed and report.complete

    def health(self):
        """Its causes, or nothing while it is well."""
        return "" if (answer := self.get("/health")).ok else answer.json()["detail"]

    def tasks_on_chain(self):
        """The terms of all that the site's wallet has made. Shows that none has a twin or a used card."""
        made = (self.reader(number + 1).task() for number in range(task_count(self.node, self.contract)))
        terms = [task.terms for task in made if task.analyst == self.analyst]
        assert len({(each.site.period, each.site.question) for each in terms}) == len(terms)
        assert len({card.signer for each in terms for card in each.trustees}) == 2 * len(terms)
        return terms


@contextmanager
def site_with_trustees(folder, **settings):
    """One question, on a devnet and with two trustees that outlive the server. Nothing is started yet."""
    with Devnet() as devnet, Trustee(folder / "A") as first, Trustee(folder / "B") as second:
        node = Node(devnet.url)
        chain = {"rpc": devnet.url, "contract": ensure_contract(node)}
        usual = {
            "chain": chain,
            "trustees": [first.wallet, second.wallet],
            "questions": {"features": FEATURES},
        }
        site = Site(folder / "site", **usual | settings)
        with socket.create_server(("127.0.0.1", 0)) as free:
            site.port = free.getsockname()[1]
        site.url, site.rpc, site.node = f"http://127.0.0.1:{site.port}", devnet.url, node
        site.contract, site.analyst = chain["contract"], checksummed(Key(DEV_KEYS[0]).address)
        with ExitStack() as stack:
            stack.push(site)
            yield site, first, second


class Trustee:
    """A standing trustee in a process of its own, which `start` starts again after `kill`."""

    def __init__(self, folder):
        self.folder, self._secret, self.process = folder, os.urandom(32), None
        self.wallet = checksummed(Key(self._secret).address)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self, site, limits=None):
        ref = SiteRef(site.node.chain_id, site.contract, site.analyst)
        place = {"rpc": site.rpc, "site": ref, "server": site.url, "limits": limits or Limits.none()}
        self.process = Forked(_stand, [_polling_less], folder=self.folder, secret=self._secret, **place)

    def kill(self):
        if self.process:
            self.process.kill()


def _stand(folder, secret, rpc, **keywords):
    stand(folder, Key(secret), Node(rpc), name=folder.name, **keywords)


def _polling_less(patch):
    """A site has a dozen threads that poll, and they would take the cores from those with work."""
    patch.setattr("tests.clock.MOMENT", 0.2)


def _note(path, url):
    path.write_text(url)


def _without_a_build(folder, patch):
    (built := folder / "built").mkdir(exist_ok=True)
    if not (script := built / "fedweb.js").exists():
        script.write_text("// In place of the script, which takes npm to build.\n")
    patch.setattr(bundle, "built_scripts", lambda: built)
