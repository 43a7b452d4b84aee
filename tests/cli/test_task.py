import json
import stat
from fractions import Fraction

import pytest
from click.testing import CliRunner

from fedweb.chain.encoding.contract import encode_call
from fedweb.chain.model.history import NO_ROOT, TaskRef
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.sending.client import deploy
from fedweb.chain.sending.keystore import open_sender, read_keystore
from fedweb.chain.signing.allowlist import read_allowlist
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.cli.main import cli
from fedweb.errors import InputError, RunError
from tests.aggregator.devnet_task import run_task
from tests.chain.keystores import PASSWORD, cheap_keystore
from tests.chain.relay import AS_PUBLIC_NODE, relayed
from tests.chain.samples import new_task, run_round


def run(*arguments, **environment):
    """What it printed. It runs in this process, so its errors are raised."""
    return CliRunner().invoke(cli, list(map(str, arguments)), env=environment, catch_exceptions=False).stdout


def run_json(*arguments, **environment):
    return json.loads(run(*arguments, "--json", **environment).splitlines()[-1])


@pytest.fixture
def create(node, tmp_path):
    (items := tmp_path / "items.txt").write_text("swap\nstake, long\n007\n")

    def created(*flags, rpc=node.url, **environment):
        task = ["--rpc", rpc, "--items", items, "--kind", "itemset", "--min-support", "10%"]
        told = run_json("task", "create", *task, *flags, **environment)
        return TaskReader(node, TaskRef(told["chain_id"], told["contract"], told["task"])).task()

    return created


def test_what_the_flags_say_is_what_the_chain_has(create, node, contract, tmp_path):
    aggregator = checksummed(Key.fresh().address)
    (allowlist := tmp_path / "holders.csv").write_text(f"token,holder\n{contract},{aggregator}")
    parties = "--aggregator", aggregator.lower(), "--allowlist", allowlist, "--confirmations", 3
    parties += "--allowlist-column", "holder"
    task = create("--contract", contract, "--title", "Apps", "--epsilon", "1/2", "--min-cohort", 50, *parties)
    rules = task.terms.rules
    assert (task.terms.catalogue, task.terms.title) == (("swap", "stake, long", "007"), "Apps")
    assert (rules.min_support, rules.epsilon, rules.min_cohort) == (Fraction(1, 10), Fraction(1, 2), 50)
    assert (task.aggregator, task.confirmations) == (aggregator, 3)
    assert task.eligibility_root == read_allowlist(allowlist, "holder").root
    shown = run_json("task", "show", "--rpc", node.url, "--contract", contract, "--task", task.ref.task)
    assert (shown["rules"]["epsilon"], shown["state"], shown["result"]) == ("1/2", "waiting", None)
    assert (shown["catalogue"][2], shown["allowlist_root"]) == ("007", "0x" + task.eligibility_root.hex())


def test_on_a_devnet_a_task_needs_no_wallet_and_can_deploy_its_contract(create, contract):
    task = create("--deploy")
    assert (task.ref.task, task.confirmations, task.eligibility_root) == (1, 0, NO_ROOT)
    assert task.ref.contract != contract
    assert task.aggregator == task.analyst


def test_off_a_devnet_a_task_needs_a_keystore_and_waits_for_confirmations(create, node, contract, tmp_path):
    key = Key.fresh()
    node.fund(checksummed(key.address))
    flags = "--contract", contract, "--keystore", cheap_keystore(tmp_path / "wallet.json", key)
    with relayed(node, AS_PUBLIC_NODE) as public:
        with pytest.raises(InputError, match="--keystore"):
            create("--contract", contract, rpc=public.url)
        with pytest.raises(InputError, match="no terminal to ask for the password"):
            create(*flags, rpc=public.url, FEDWEB_PASSWORD=None)
        with pytest.raises(RunError, match="above the cap"):
            create(*flags, "--max-fee", "0", rpc=public.url, FEDWEB_PASSWORD=PASSWORD)
        task = create(*flags, rpc=public.url, FEDWEB_PASSWORD=PASSWORD)
    assert (task.analyst, task.confirmations) == (checksummed(key.address), 12)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "either --contract"),
        (["--deploy", "--contract", "0x" + "11" * 20], "either --contract"),
        (["--contract", "0x" + "11" * 20], "no contract at"),
        (["--deploy", "--aggregator", "0x12"], "--aggregator is not an address"),
        (["--deploy", "--aggregator", ""], "--aggregator is not an address"),
        (["--deploy", "--aggregator", "0x" + "00" * 20], "zero address"),
        (["--deploy", "--allowlist", "absent.txt"], "Cannot read the allowlist"),
        (
            ["--deploy", "--dropout", "0.5"],
            "cannot be summed securely with --collusion 1/3 and --dropout 1/2",
        ),
        (["--deploy", "--title", "\udcff"], "cannot be published"),
        (["--deploy", "--password-file", "password.txt"], "belongs to --keystore"),
    ],
)
def test_a_wrong_flag_costs_no_gas(create, node, flags, cause):
    open_sender(node)
    before = node.head()
    with pytest.raises(InputError, match=cause):
        create(*flags)
    assert node.head() == before


def test_a_threat_that_only_small_cohorts_bear_needs_a_bound_on_them(create, contract, tmp_path):
    (allowlist := tmp_path / "holders.txt").write_text(checksummed(Key.fresh().address))
    for bound in (["--allowlist", allowlist], ["--responders", 200]):
        assert create("--contract", contract, "--dropout", "0.5", *bound).terms.rules.threat.dropout == 0.5


def test_a_list_has_each_state_and_no_stranger_can_break_it(create, node, sender):
    contract = deploy(sender)
    listing = "task", "list", "--rpc", node.url, "--contract", contract
    assert run(*listing) == "The contract has no tasks yet.\n"
    create("--contract", contract, "--title", "Hello\n\x1b[2J")
    sender.send(contract, encode_call("createTask", ([], b"{"), sender.address, NO_ROOT, 0), "createTask")
    run_round(new_task(sender, contract)[0], 1)
    assert [task["state"] for task in run_json(*listing)["tasks"]] == ["waiting", "unreadable", "running"]
    lines = run(*listing).splitlines()
    assert len(lines) == 4
    assert lines[1].split() == ["1", "waiting", "0", "itemset", "10%", "2", r"Hello\n\x1b[2J"]


def test_a_finished_task_is_shown_with_its_result(node, sender, contract, tmp_path):
    ran = run_task(sender, contract, tmp_path)
    showing = "task", "show", "--rpc", node.url, "--contract", contract, "--task", ran.ref.task
    text = run(*showing)
    assert "Which sets of items at least 50% of the owners hold." in text
    assert "stake + swap" in text
    assert len(run_json(*showing)["result"]["patterns"]) == 3


def test_a_new_wallet_opens_with_the_first_line_of_its_password_file(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("fedweb.chain.sending.keystore.SCRYPT_COST", 2)
    (password := tmp_path / "password.txt").write_bytes(b"two words \r\nmore\n")
    password.chmod(0o644)
    address = run("new-wallet", tmp_path / "wallet.json", "--password-file", password).splitlines()[-1]
    assert checksummed(read_keystore(tmp_path / "wallet.json", "two words ").address) == address
    assert stat.S_IMODE((tmp_path / "wallet.json").stat().st_mode) == 0o600
    assert "Other users can read the password" in caplog.text
