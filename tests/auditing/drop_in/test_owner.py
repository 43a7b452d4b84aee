import json
import os

import pytest
from click.testing import CliRunner

import fedweb
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.cli.audit import audit
from fedweb.cli.report import report_text
from fedweb.errors import InputError
from tests.auditing.drop_in.dishonest import REJECTED, Owner
from tests.auditing.lies import changed
from tests.auditing.reports import audited, first_finding, having, named
from tests.chain.relay import relayed

SAYS_YES = "0x631626ba7e60e01b60005260206000f3"
"""A contract that answers every call with ERC-1271's magic value."""
SAYS_NO = "0x60206000f3"


def test_a_counted_wallet_gets_a_proof_that_the_contract_confirms(node, fair):
    report = audited(node, fair, wallet=fair.owners[7].wallet)
    (seat,) = report.owner.participations
    assert (seat.round, seat.seat, seat.accepted, seat.confirmed) == (2, 1, True, True)
    assert report.owner.epsilon_spent == 8
    claim = 2, 0, checksummed(fair.owners[8].wallet), bytes.fromhex(seat.receipt_hash[2:])
    assert not fair.reader.verify_participation(*claim, [bytes.fromhex(each[2:]) for each in seat.proof])


def test_a_rejected_wallet_is_told_so(node, fair):
    report = audited(node, fair, wallet=fair.owners[REJECTED].wallet)
    assert (report.passed, report.owner.epsilon_spent) == (True, 0)
    assert "the trustees rejected its report" in report_text(report)


def test_a_wallet_that_answered_under_delta_is_shown_it(node, players):
    ran = players(opening=lambda own, opening: changed(opening, "plan.queries.0.delta", own.task.delta)).run()
    assert "spent ε = 8 and δ = 1e-09:" in report_text(audited(node, ran, wallet=ran.owners[0].wallet))


@pytest.fixture
def acknowledged(node, players, tmp_path):
    """Runs a task whose first report is acknowledged. Gives the keywords of its audit, with the receipt."""

    def run(batch=lambda entries: entries):
        def acknowledge(own, entries):
            (tmp_path / "receipt.json").write_text(json.dumps(own.receipt(entries[0])))
            return batch(entries)

        ran = players(entries=acknowledge).run()
        task = {"rpc": node.url, "contract": ran.ref.contract, "task": ran.ref.task, "processes": 0}
        return task | {"transcript": ran.transcripts, "receipt": tmp_path / "receipt.json"}

    return run


def test_a_receipt_proves_that_its_report_was_left_out(acknowledged):
    keywords = acknowledged(lambda entries: entries[1:])
    assert fedweb.audit(**keywords | {"receipt": None}).passed
    flags = [f"--{name}={value}" for name, value in (keywords | {"processes": 1}).items()]
    ran = CliRunner().invoke(audit, flags)
    assert ran.exit_code == 1
    assert "in the batch, as the aggregator signed" in ran.output
    assert ran.output.endswith("Audit FAILED: acknowledgement.\n")


def test_a_receipt_whose_report_is_there_passes_and_a_false_one_blames_nobody(acknowledged):
    keywords = acknowledged()
    report = fedweb.audit(**keywords)
    assert (named("acknowledgement", report).status, len(report.owner.participations)) == ("passed", 1)

    with pytest.raises(InputError, match="not of --owner"):
        fedweb.audit(**keywords, owner="0x" + "12" * 20)
    receipt = json.loads(keywords["receipt"].read_text())
    given = receipt["acknowledgement"]
    for change, message in (
        ({"acknowledgement": given | {"report_hash": "0x" + "00" * 32}}, "did not sign"),
        ({"wallet": "0x" + "12" * 20}, "did not sign"),
        ({"acknowledgement": given | {"signature": "0xzz"}}, "is not a receipt"),
        ({"acknowledgement": given | {"round": 2**256}}, "is not a receipt"),
        ({"acknowledgement": None}, "holds no acknowledgement"),
        ({"format": 2}, "Upgrade FedWeb"),
    ):
        keywords["receipt"].write_text(json.dumps(receipt | change))
        with pytest.raises(InputError, match=message):
            fedweb.audit(**keywords)


def contract_wallet(node, code):
    owner = Owner(os.urandom(20), Key.fresh())
    node.request("anvil_setCode", checksummed(owner.wallet), code)
    return owner


def test_a_contract_wallet_is_asked_as_it_stood_at_the_rosters_block(node, players):
    ran = players(owners=[safe := contract_wallet(node, SAYS_YES)]).run()
    node.request("anvil_setCode", checksummed(safe.wallet), SAYS_NO)
    report = audited(node, ran)
    assert (report.passed, report.complete) == (True, True)


@pytest.mark.parametrize(
    ("code", "first_flag", "found"),
    [
        (SAYS_NO, b"\1", "that the contract wallet refuses"),
        (SAYS_NO, b"\0", "not counted"),
        ("0x", b"\0", "not counted"),
    ],
    ids=["says no at the roster alone", "changed its mind", "cleared its delegation"],
)
def test_what_a_wallet_can_bring_about_by_itself_is_only_flagged(node, players, code, first_flag, found):
    ran = players(owners=[contract_wallet(node, code)], flags=lambda *_: [first_flag + b"\1" * 5] * 2).run()
    report = audited(node, ran)
    assert (report.passed, having("flagged", report)) == (True, {"enrolments"})
    assert found in first_finding("enrolments", report)[1]


def test_a_node_without_old_state_leaves_a_contract_wallet_unchecked_but_not_an_invented_one(node, players):
    def pruned(method, params, forward):
        is_old = method in ("eth_getCode", "eth_call") and params[1] != "latest"
        return {"error": {"code": -32000, "message": "missing trie node"}} if is_old else forward()

    with relayed(node, pruned) as forgetful:
        safe, delegated = (contract_wallet(node, SAYS_YES) for _ in range(2))
        ran = players(owners=[safe, delegated]).run()
        # What a plain wallet looks like once it has cleared its delegation.
        node.request("anvil_setCode", checksummed(delegated.wallet), "0x")
        node.request("anvil_setNonce", checksummed(delegated.wallet), "0x2")
        report = audited(forgetful, ran)
        assert (report.passed, having("skipped", report)) == (True, {"enrolments"})
        assert "the node lacks the old state" in named("enrolments", report).gaps[0]
        invented = players(owners=[Owner(os.urandom(20), Key.fresh())]).run()
        assert having("failed", audited(forgetful, invented)) == {"enrolments"}
