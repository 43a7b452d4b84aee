import json
import os
import re
import stat
import threading
import time
from dataclasses import replace
from fractions import Fraction

import pytest
from playwright.sync_api import expect

import fedweb
from fedweb.chain.signing.dev_keys import DEV_KEYS
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.cli.join import receipt_text
from fedweb.owner.client import ParticipationProof, fetch_progress
from fedweb.owner.disk_ledger import LedgerFile
from fedweb.owner.live.disk_ledger import DiskLedger
from fedweb.owner.live.receipt import checked_receipt
from fedweb.protocol.live.messages import Share, Upload
from tests.browser import InjectedWallet, open_chromium, open_page
from tests.chain.keystores import PASSWORD, cheap_keystore
from tests.chain.relay import relayed
from tests.cli.command import command
from tests.owner.by_hand import ByHand
from tests.owner.joining import (
    LIMITS,
    RULES,
    as_flags,
    listening,
    new_reader,
    running,
    start_others,
    where,
)
from tests.owner.owner_process import put_on_disk
from tests.server.parties import in_background


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_join_process_killed_in_each_round_carries_on_and_ends_with_its_receipt(sender, contract, tmp_path):
    aggregator, key = Key.fresh(), Key.fresh()
    reader = new_reader(sender, contract, aggregator=checksummed(aggregator.address))
    (record := tmp_path / "mine.txt").write_text("swap, vote\n")
    with_password = {"env": os.environ | {"FEDWEB_PASSWORD": PASSWORD}}
    # The others hold these stages open until the owner has been killed in them.
    gates = {(1, Upload): threading.Event(), (2, Share): threading.Event()}

    def hold(request):
        if gate := gates.get((request.round, type(request))):
            gate.wait(120)

    serve = where(reader) | {"keystore": cheap_keystore(tmp_path / "aggregator.json", aggregator)}
    serve |= {"out": tmp_path / "run", "port": 0, "owners": 10, "grace": 120, "processes": 1}
    with (
        command("serve", "--json", *as_flags(serve), **with_password) as server,
        LedgerFile(tmp_path / "ledger.sqlite") as file,
    ):
        url, ledger = (
            json.loads(server.stdout.readline())["url"],
            DiskLedger(file, key.address, reader.task()),
        )
        own = {"keystore": cheap_keystore(tmp_path / "wallet.json", key), "ledger": file.path}
        join = ["join", record, "--json", *as_flags(where(reader, url) | LIMITS | own)]
        others = start_others(reader, url, hold)
        with command(*join, "--yes", **with_password):
            until(ledger.spent)
        gates[1, Upload].set()
        with command(*join, **with_password):
            until(lambda: any(each.round == 2 and each.roster for each in ledger.attendances()))
        gates[2, Share].set()
        with command(*join, **with_password) as last:
            printed, said = last.communicate()
        for other in others:
            other.result(60)
        session = ledger.enrolled().session

    assert last.returncode == 0, said
    receipt = json.loads(printed)
    uploads = [(each["round"], each["epsilon"], each["anchored"]) for each in receipt["uploads"]]
    assert uploads == [(1, 4 * 40, True), (2, 40, True)]
    assert (receipt["epsilon_spent"], receipt["lifetime_spent"], receipt["finished"]) == (200, 200, True)
    releases = [each.closed.closing.releases[0] for each in reader.history().rounds]
    assert [(each.uploads, each.sums) for each in releases] == [(10, (10, 9, 1, 0)), (10, (9,))]
    assert stat.S_IMODE(file.path.stat().st_mode) == 0o600
    assert not any(secret in printed + said for secret in (key.secret.hex(), session.secret.hex(), PASSWORD))
    assert key.secret not in file.path.read_bytes()


def test_from_python_a_signer_signs_once_and_the_receipt_outlasts_the_server(
    node, sender, contract, tmp_path
):
    reader, wallet, asked, shown = new_reader(sender, contract), node.request("eth_accounts")[5], [], []

    def agree(terms):
        shown.append(dict(terms))
        return True

    with relayed(node, lambda method, _, forward: asked.append(method) or forward()) as signer:
        own = {"signer": signer.url, "wallet": wallet, "ledger": tmp_path / "ledger", "consent": agree}
        with running(reader, sender, tmp_path / "run") as url:
            receipt = fedweb.join(["swap", "unheard of"], **where(reader, url), **LIMITS, **own)
        assert fedweb.join(["swap"], **where(reader, url), **LIMITS, **own) == receipt
    assert asked == ["eth_signTypedData_v4"]
    assert len(shown) == 1
    assert "ε = 320" in shown[0]["Costs"]
    assert (receipt.confirmed, len(receipt.uploads), receipt.wallet.lower()) == (True, 2, wallet)
    for upload in receipt.uploads:
        digest, *proof = (bytes.fromhex(each[2:]) for each in (upload.receipt_hash, *upload.proof))
        assert reader.verify_participation(upload.round, upload.query, wallet, digest, proof)
    with LedgerFile(tmp_path / "ledger") as file:
        kept = DiskLedger(file, bytes.fromhex(wallet[2:]), reader.task()).attendances()
    assert [(each.member, each.last_reply) for each in kept] == [(None, None)] * 2


def test_with_a_browser_wallet_the_page_takes_the_consent_and_no_terminal_is_needed(
    node, sender, contract, tmp_path
):
    reader = new_reader(sender, contract)
    (record := tmp_path / "mine.txt").write_text("Swap, stake\n")
    with running(reader, sender, tmp_path / "run") as url, open_chromium() as browser:
        flags = as_flags(where(reader, url) | LIMITS | {"ledger": tmp_path / "ledger"})
        with command("join", record, "--browser", *flags) as join, open_page(browser) as page:
            InjectedWallet(page, node)
            said = ""
            while not (address := re.search(r"your wallet: (\S+)\n", said)):
                assert join.poll() is None, said
                said += join.stderr.readline()
            page.goto(address[1])
            page.get_by_role("button", name="Connect wallet").click()
            expect(page.locator("dl")).to_contain_text("of a lifetime limit of 1000")
            page.get_by_role("button", name="Agree and sign").click()
            expect(page.get_by_role("status")).to_contain_text("Signed.")
            printed, _ = join.communicate()
    assert join.returncode == 0
    assert re.search(r"^Warning: .*--merge-case", said, re.M)
    assert printed.startswith(f"Receipt of {checksummed(Key(DEV_KEYS[9]).address)}")
    assert printed.count("anchored, as the contract confirms") == 2


@pytest.mark.parametrize("left_out", [False, True])
def test_a_receipt_believes_the_contract_and_not_the_servers_proof(
    sender, contract, tmp_path, monkeypatch, left_out
):
    with LedgerFile(tmp_path / "ledger") as file:
        task = ByHand(sender, contract)
        ledger = put_on_disk(task, file)
        task.open().advertise().commit_roster().share()
        task.owners[0].respond(task.cohort.upload_request(0))
        task.upload(range(left_out, 10)).commit_participation().abort()
        # If the owner is left out, the proof is a true one of somebody else's receipt.
        offered = ParticipationProof(1, 0, bytes(32), task.unmask_request(int(left_out)).proof)
        monkeypatch.setattr("fedweb.owner.receipt.fetch_proofs", lambda *_, **__: [offered])
        receipt = checked_receipt(task.chain.reader, ledger, "http://127.0.0.1")
        assert (ledger.attendance(1, 0).receipt_proof is None) == left_out
        assert ledger.spent() == Fraction(1)
    assert [upload.anchored for upload in receipt.uploads] == [not left_out]
    assert ("NOT ANCHORED" in receipt_text(receipt)) == left_out
    assert not receipt.confirmed
    assert "the chain has no final result" in receipt_text(receipt)


def test_an_owner_stops_when_its_task_is_reverted_and_its_number_reused(node, sender, contract, tmp_path):
    snapshot, key = node.request("evm_snapshot"), Key.fresh()
    reader = new_reader(sender, contract)
    own = {"keystore": cheap_keystore(tmp_path / "wallet.json", key), "password": PASSWORD}
    own |= LIMITS | {"ledger": tmp_path / "ledger", "consent": True}
    with listening(reader, sender, tmp_path / "run") as server:
        outcome = in_background(fedweb.join, ["swap"], **where(reader, server.url), **own)
        until(lambda: fetch_progress(server.url, reader.ref).enrolled)
        node.request("evm_revert", snapshot)
        sender.settle()
        assert new_reader(sender, contract, replace(RULES, min_support=Fraction(1, 3))).ref == reader.ref
    with pytest.raises(fedweb.RunError, match="your consent has ended"):
        outcome.result(60)
