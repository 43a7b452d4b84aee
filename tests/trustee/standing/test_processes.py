"""Standing trustees as real processes beside a real site, and those who read that site afterwards."""

import json
import re
import signal
from contextlib import ExitStack, closing
from functools import partial

import pytest

import fedweb
from fedweb.chain.sending.client import create_task
from fedweb.chain.signing.dev_keys import DEV_KEYS
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.explorer.audits import Audits
from fedweb.explorer.subject import open_subject
from fedweb.protocol import http_client
from fedweb.protocol.calls import Answer
from fedweb.trustee.standing.deck import Deck
from fedweb.workers import open_workers
from tests.chain.keystores import PASSWORD, cheap_keystore
from tests.chain.relay import AS_PUBLIC_NODE, answering, relayed
from tests.cli.command import WarmCommand
from tests.cli.command import fedweb as command
from tests.conftest import funded_sender
from tests.kill_points import dying_once_at_each_point
from tests.owner.joining import as_flags
from tests.processes import Forked
from tests.site.running import FEATURES, NO_NOISE, Site

RECORDS = [["swap", "stake"]] * 10 + [["swap"]] * 10 + [[]] * 20
SUPPORTS = {("swap",): 0.5, ("stake",): 0.25, ("stake", "swap"): 0.25}
WITHOUT_LOGS = answering("eth_getLogs", {"error": {"code": -32000, "message": "logs are pruned"}})


class Parties:
    def __init__(self, stack, folder):
        self.stack, self.folder = stack, folder
        keys = Key.fresh(), Key.fresh()
        self.wallets = [checksummed(each.address) for each in keys]
        self.keystores = [cheap_keystore(folder / f"wallet-{at}.json", key) for at, key in enumerate(keys)]
        self.site = Site(folder / "site", trustees=self.wallets, questions={"features": FEATURES})
        stack.enter_context(site := self.site)
        self.chain = {"rpc": site.rpc, "contract": site.contract, "analyst": site.analyst}
        self.pruned = stack.enter_context(relayed(site.node, WITHOUT_LOGS)).url

    def settings(self, at):
        return self.chain | {"server": self.site.url, "keystore": self.keystores[at], "max_epsilon": NO_NOISE}

    def trustee(self, at, *patches, **given):
        own = {"folder": self.folder / f"trustee-{at}", "password": PASSWORD, "yes": True}
        return self.stack.enter_context(
            Forked(fedweb.serve_as_trustee, patches, **self.settings(at) | own | given)
        )

    def health_says(self, words):
        self.site.until(lambda: (it := self.site.get("/health")).status_code != 200 and words in it.text)


@pytest.fixture(scope="module")
def parties(tmp_path_factory):
    """After one period. The first trustee died at each of its steps, and the second's node has no logs."""
    with ExitStack() as stack:
        made = Parties(stack, tmp_path_factory.mktemp("standing"))
        site, until, points = made.site, made.site.until, made.folder / "points"
        made.health_says(f"{made.wallets[0]} has not called")
        points.touch()
        start = partial(made.trustee, 0, partial(dying_once_at_each_point, points))
        lives = [start()]
        made.trustee(1, rpc=made.pruned)

        def reviving(condition):
            if (status := lives[-1].status) is not None:
                assert status == -signal.SIGKILL, lives[-1].said
                lives.append(start())
            return condition()

        site.until = lambda condition: until(partial(reviving, condition), 300)
        made.task = site.tasks()["features"]
        terms = site.reader(made.task).task().terms
        create_task(funded_sender(site.node), site.contract, terms, site.analyst)
        for record in RECORDS:
            site.report(record)
        # A card that was cut short has been erased already. This task's is to be killed at those steps too.
        lives[-1].kill()
        points.write_text(re.sub(r".*erase.*\n", "", points.read_text()))
        site.next_period()
        site.until(lambda: "after Deck.erase" in points.read_text())
        lives[-1].kill()
        made.points, made.card, site.until = points.read_text().splitlines(), terms.trustees[0], until
        yield made


def test_a_trustee_that_is_killed_at_each_step_gives_the_exact_result_and_erases_its_keys(parties):
    result = fedweb.results(parties.site.folder).questions["features"][0].result
    assert {each.items: round(each.support, 3) for each in result.patterns} == SUPPORTS
    assert (result.owners, result.complete, result.task) == (len(RECORDS), True, parties.task)
    steps = "Journal.create Deck.make_card Deck.claim Deck.charge Journal.release Journal.erase_secrets"
    assert {f"{side} {step}" for side in ("before", "after") for step in steps.split()} <= set(parties.points)
    with Deck(parties.folder / "trustee-0") as deck:
        deck.tidy()
        held, files = deck.find(parties.card.signer), deck.path.parent.glob("cards/*.sqlite")
        assert (held.task[0], held.has_keys) == (parties.task, False)
        assert {each.stem for each in files} == {each.card.signer for each in deck.with_keys()}


def test_health_names_a_refusal_until_the_operator_raises_the_limit(parties, monkeypatch):
    site, flags = parties.site, as_flags(parties.settings(0) | {"max_epsilon": 2})
    monkeypatch.setenv("FEDWEB_PASSWORD", PASSWORD)
    with WarmCommand("trustee", "serve", parties.folder / "trustee-0", *flags) as strict:
        parties.health_says("a period costs ε = 1000, and its --max-epsilon is 2")
        strict.terminate()
        assert strict.wait(120) == 0
    with parties.trustee(0):
        site.until(lambda: site.get("/health").status_code == 200)


def test_a_new_folder_needs_consent_and_good_limits(parties, tmp_path, monkeypatch):
    monkeypatch.setenv("FEDWEB_PASSWORD", PASSWORD)
    asked = command("trustee", "serve", tmp_path, *as_flags(parties.settings(0)))
    assert asked.returncode == 2
    assert parties.site.analyst in asked.stderr
    assert "agree with --yes" in asked.stderr
    given = parties.settings(0) | {"password": PASSWORD, "yes": True}
    for wrong, message in (
        ({"consent": lambda terms: False}, "You declined"),
        ({"yes": False}, "needs consent"),
        ({"max_tasks": 0}, "--max-tasks is a number from 1"),
        ({"min_period": "soon"}, "--min-period takes a time"),
        ({"contract": parties.site.analyst}, "no contract at"),
    ):
        with pytest.raises(fedweb.FedWebError, match=message):
            fedweb.serve_as_trustee(tmp_path, **given | wrong)
    assert not list(tmp_path.glob("cards/*"))


def test_a_wallet_whose_key_everyone_knows_signs_no_card_off_a_local_devnet(node, tmp_path):
    anyone = checksummed(Key.fresh().address)
    site = {"server": "http://127.0.0.1", "contract": anyone, "analyst": anyone}
    wallet = {"keystore": cheap_keystore(tmp_path / "dev.json", Key(DEV_KEYS[3])), "password": PASSWORD}
    with relayed(node, AS_PUBLIC_NODE) as public, pytest.raises(fedweb.FedWebError, match="development key"):
        fedweb.serve_as_trustee(tmp_path / "keys", rpc=public.url, yes=True, **site, **wallet)


def test_a_stranger_with_the_url_gets_every_check_also_from_a_node_without_logs(parties):
    site = parties.site
    place = {"contract": site.contract, "task": parties.task}
    flags = as_flags(
        place | {"rpc": site.rpc, "transcript": f"{site.url}/tasks/{parties.task}", "processes": 1}
    )
    checks = json.loads(command("audit", *flags, "--json").stdout)["checks"]
    assert {each["status"] for each in checks} == {"passed"}

    report = fedweb.audit(**place, rpc=parties.pruned, transcript=site.url, processes=0)
    assert report.to_dict()["checks"] == checks
    assert fedweb.results(**parties.chain | {"rpc": parties.pruned}, server=site.url) == fedweb.results(
        site.folder
    )


def test_the_explorer_audits_with_transcripts_from_the_server(parties):
    site = parties.site
    with (
        open_subject(None, site.rpc, site.contract, parties.task, site.url) as subject,
        open_workers(0) as workers,
        closing(Audits(subject, workers)) as audits,
    ):
        report = audits.finished(parties.task)["audit"]["report"]
    assert {each["status"] for each in report["checks"]} == {"passed"}


@pytest.mark.parametrize("fault", ["alters", "withholds", "refuses"])
def test_a_server_is_believed_in_nothing(parties, monkeypatch, fault):
    send, site = http_client._send, parties.site

    def sending(session, server, call):
        answer = send(session, server, call)
        if not re.search("transcripts|conclusion", call.path):
            return answer
        altered = Answer(200, answer.body.replace(b"7b22", b"7b23", 1) + b" ")
        return {"alters": altered, "withholds": Answer(404), "refuses": Answer(403)}[fault]

    monkeypatch.setattr(http_client, "_send", sending)
    monkeypatch.setattr("fedweb.auditing.served._PUBLISHING_SECONDS", 0)
    audit = partial(fedweb.audit, rpc=site.rpc, contract=site.contract, task=parties.task, processes=0)
    if fault == "refuses":
        with pytest.raises(fedweb.InputError, match="refused"):
            audit(transcript=site.url)
    else:
        failed = [each.name for each in audit(transcript=site.url).checks if each.status == "failed"]
        assert failed == ["transcripts"]
    with pytest.raises(fedweb.InputError, match="storage vouches for" if fault == "alters" else "no copy"):
        fedweb.results(**parties.chain | {"rpc": parties.pruned}, server=site.url)
