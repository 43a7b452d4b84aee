"""Everything that must stop an owner before its wallet signs."""

import os
import pty
from dataclasses import replace
from fractions import Fraction

import pytest

import fedweb
from fedweb.chain.sending.client import TaskWriter
from fedweb.chain.signing.keys import Key
from fedweb.errors import InputError, RunError
from fedweb.owner.client import fetch_progress
from fedweb.owner.consent import Limits
from fedweb.owner.disk_ledger import LedgerFile
from fedweb.owner.live.join import LiveJoining
from fedweb.owner.live.limits import cohort_breaches
from fedweb.owner.wallets.wallet import KeyWallet
from fedweb.patterns.kinds import Kind
from fedweb.planning.rules import LiveRules
from fedweb.privacy.threat import Threat
from tests.chain.keystores import PASSWORD, cheap_keystore
from tests.chain.relay import AS_PUBLIC_NODE, relayed
from tests.chain.samples import CONCLUSION
from tests.cli.command import command
from tests.conftest import funded_sender
from tests.owner.joining import LIMITS, RULES, as_flags, listening, new_reader, where

DEFAULTS = LiveRules(Kind.ITEM, Fraction(1, 20))


@pytest.fixture(scope="module")
def served(node, contract, tmp_path_factory):
    """A task in which nobody ever enrols."""
    sender = funded_sender(node)
    reader = new_reader(sender, contract)
    with listening(reader, sender, tmp_path_factory.mktemp("run")) as server:
        yield where(reader, server.url)
        assert fetch_progress(server.url, reader.ref).enrolled == 0


@pytest.fixture
def join(node, served, tmp_path):
    """Joins with a signer that must never be asked to sign."""
    asked, wallet = [], node.request("eth_accounts")[2]
    with relayed(node, lambda method, _, forward: asked.append(method) or forward()) as signer:
        own = {"signer": signer.url, "wallet": wallet, "ledger": tmp_path / "ledger", "consent": True}
        yield lambda record=("swap",), **changes: fedweb.join(record, **served | LIMITS | own | changes)
    assert not asked


def test_the_default_limits_admit_a_default_task():
    limits = Limits()
    assert (limits.max_epsilon, limits.min_collusion, limits.min_cohort) == (
        DEFAULTS.epsilon,
        DEFAULTS.threat.collusion,
        DEFAULTS.min_cohort,
    )
    limits.check(DEFAULTS, more=cohort_breaches(limits, DEFAULTS))


@pytest.mark.parametrize(
    ("change", "flag"),
    [
        ({"epsilon": 2 + Fraction(1, 10**20)}, "--max-epsilon"),
        ({"threat": Threat(collusion=Fraction(33, 100))}, "--min-collusion"),
        ({"min_cohort": 99}, "--min-cohort"),
    ],
)
def test_a_task_that_protects_a_little_less_is_refused_with_the_flag_that_would_accept_it(change, flag):
    with pytest.raises(InputError, match=flag) as refusal:
        Limits().check(rules := replace(DEFAULTS, **change), more=cohort_breaches(Limits(), rules))
    assert str(refusal.value).count("--") == 1


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"max_epsilon": None, "min_cohort": None}, r"(?s)ε = 320, and you allow 2.*you require 100"),
        ({"min_collusion": "50%"}, "you require 1/2"),
        ({"lifetime_epsilon": None}, "lifetime limit of 10. This task may cost 320"),
        ({"consent": False}, "needs consent"),
        ({"consent": "no"}, "needs consent"),
        ({"signer": None}, "Name one wallet"),
        ({"browser": True}, "Name one wallet"),
        ({"items": ["swap"]}, "catalogue from the chain"),
        ({"record": [["swap"], ["vote"]]}, "2 owners"),
        ({"server": "127.0.0.1:8600"}, "--server takes"),
        ({"task": 10**6}, "has no task"),
    ],
)
def test_nothing_is_signed_when(join, changes, cause):
    with pytest.raises(InputError, match=cause):
        join(**changes)


@pytest.mark.parametrize("answer", [False, None, "no"])
def test_only_true_is_a_yes(join, answer):
    with pytest.raises(RunError, match="You declined"):
        join(consent=lambda terms: answer)


def test_a_lifetime_limit_once_given_holds_without_the_flag(join):
    for given in (319, None):
        with pytest.raises(InputError, match="lifetime limit of 319"):
            join(lifetime_epsilon=given)


def test_a_development_account_is_refused_off_a_devnet(join, node):
    with relayed(node, AS_PUBLIC_NODE) as public, pytest.raises(InputError, match="development key"):
        join(rpc=public.url)


def test_a_server_of_another_task_gets_no_enrolment(join, sender, contract):
    with pytest.raises(InputError, match="not this one"):
        join(task=new_reader(sender, contract).ref.task)


def test_a_task_that_has_ended_gets_no_enrolment(join, sender, contract):
    ref = new_reader(sender, contract).ref
    TaskWriter(sender, ref).finalize(CONCLUSION)
    with pytest.raises(InputError, match="has ended"):
        join(task=ref.task)


def test_a_keystore_of_another_account_than_the_named_one_is_refused(join, tmp_path):
    with pytest.raises(InputError, match="--wallet names another"):
        join(signer=None, keystore=cheap_keystore(tmp_path / "wallet.json"), password=PASSWORD)


def test_a_saved_enrolment_does_not_carry_over_to_a_task_that_takes_its_number(
    node, sender, contract, tmp_path
):
    wallet, shown, enrolments = KeyWallet(Key.fresh()), [], []

    def agree(terms):
        shown.append(dict(terms)["Trusts"])
        return True

    with LedgerFile(tmp_path / "ledger") as file:
        file.set_lifetime_limit(wallet.address(), Fraction(1000))
        for attempt, rules in enumerate((RULES, replace(RULES, threat=Threat(collusion=Fraction(0))))):
            snapshot, reader = node.request("evm_snapshot"), new_reader(sender, contract, rules)
            with listening(reader, sender, tmp_path / str(attempt)) as server:
                for _ in range(2):
                    joining = LiveJoining(reader, server.url)
                    enrolled = joining.enrol(joining.open_ledger(file, wallet), wallet, agree)
                    enrolments.append((reader.ref, enrolled.enrolment))
            node.request("evm_revert", snapshot)
            sender.settle()
    refs, signed = zip(*enrolments, strict=True)
    assert len(set(refs)) == 1
    assert signed[0] == signed[1] != signed[2] == signed[3]
    assert ["nobody in a cohort" in sentence for sentence in shown] == [False, True]


def test_an_expired_enrolment_is_not_sent(served, tmp_path, monkeypatch):
    monkeypatch.setattr("fedweb.owner.live.join.ENROLMENT_DAYS", -1)
    own = {"keystore": cheap_keystore(tmp_path / "wallet.json"), "password": PASSWORD}
    with pytest.raises(RunError, match="answers no more"):
        fedweb.join(["swap"], **served, **LIMITS, **own, ledger=tmp_path / "ledger", consent=True)


@pytest.fixture
def arguments(served, tmp_path):
    (record := tmp_path / "mine.txt").write_text("swap, vote\n")
    (password := tmp_path / "password").write_text(PASSWORD + "\n")
    own = {"keystore": cheap_keystore(tmp_path / "wallet.json"), "password_file": password}
    return ["join", record, *as_flags(served | LIMITS | own | {"ledger": tmp_path / "ledger"})]


def test_without_a_terminal_the_command_shows_the_terms_and_asks_for_the_flag(arguments):
    with command(*arguments) as join:
        printed, said = join.communicate()
    assert (join.returncode, printed) == (2, "")
    assert "At most ε = 320" in said
    assert said.endswith("agree with --yes.\n")


def test_at_a_terminal_pressing_enter_declines(arguments):
    keyboard, terminal = pty.openpty()
    with os.fdopen(keyboard, "wb", buffering=0) as keys, command(*arguments, stdin=terminal) as join:
        os.close(terminal)
        keys.write(b"\n")
        _, said = join.communicate()
    assert join.returncode == 1
    assert "Take part on these terms? [y/N]" in said
    assert "You declined" in said
