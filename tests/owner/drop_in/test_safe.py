"""A real Safe, of two signers out of three, as an owner: through `join`, server, trustees and audit."""

import json
from functools import partial
from pathlib import Path

import pytest
from eth_abi.abi import encode
from eth_account import Account
from eth_account.messages import encode_typed_data

import fedweb
from fedweb.chain.signing.contract_wallets import contract_check
from fedweb.chain.signing.keys import Key, checksummed, keccak
from fedweb.owner.drop_in.report import make_report
from fedweb.protocol.drop_in.messages import Enrolment
from tests.chain.relay import relayed
from tests.conftest import funded_sender
from tests.server.drop_in.served import FOUND, LIMITS, RECORD, DropInTask, Enrolled
from tests.server.parties import refusal

ARTIFACTS = Path(__file__).parents[3] / "node_modules/@safe-global/safe-contracts/build/artifacts/contracts"
SUFFIX = bytes.fromhex("6492" * 16)
NOBODY = checksummed(bytes(20))

pytestmark = pytest.mark.skipif(not ARTIFACTS.exists(), reason="Run `make node_modules/.installed` first.")


class Safes:
    def __init__(self, node):
        self._node, self._sender = node, funded_sender(node)
        self._singleton, self._factory, self._handler = map(
            self._deploy, ("Safe", "proxies/SafeProxyFactory", "handler/CompatibilityFallbackHandler")
        )

    def new(self):
        """Its address, and its signers in the order in which it wants their signatures."""
        address, signers, call = self.planned()
        self.deploy(call)
        return address, signers

    def planned(self):
        """The same for one that is not deployed, and the call that would deploy it."""
        signers = sorted((Key.fresh() for _ in range(3)), key=lambda key: key.address)
        owners = [checksummed(key.address) for key in signers]
        setup = self._singleton.encode_abi(
            "setup", [owners, 2, NOBODY, b"", self._handler.address, NOBODY, 0, NOBODY]
        )
        arguments = self._singleton.address, setup, 0
        address = self._factory.functions.createProxyWithNonce(*arguments).call()
        call = bytes.fromhex(self._factory.encode_abi("createProxyWithNonce", arguments)[2:])
        return address, signers, call

    def deploy(self, call):
        self._sender.send(self._factory.address, call, "a Safe")

    def wrapped(self, call, signature):
        return encode(["address", "bytes", "bytes"], [self._factory.address, call, signature]) + SUFFIX

    def sign(self, safe, signers, digest):
        """As Safe's own app does: each signer signs a SafeMessage that holds the digest."""
        domain = {"chainId": self._node.chain_id, "verifyingContract": safe}
        types = {"SafeMessage": [{"name": "message", "type": "bytes"}]}
        signed = (Account.sign_typed_data(key.secret, domain, types, {"message": digest}) for key in signers)
        return b"".join(each.signature for each in signed)

    def _deploy(self, name):
        artifact = json.loads((ARTIFACTS / f"{name}.sol" / f"{Path(name).name}.json").read_text())
        receipt = self._sender.send(None, bytes.fromhex(artifact["bytecode"][2:]), name)
        address = checksummed(bytes.fromhex(receipt["contractAddress"][2:]))
        return self._node.web3.eth.contract(address, abi=artifact["abi"])


def join_signed_by(task, address, sign):
    def wallet(method, params, forward):
        typed = encode_typed_data(full_message=params[1])
        return {"result": "0x" + sign(keccak(b"\x19" + typed.version + typed.header + typed.body)).hex()}

    with relayed(task.node, wallet) as signer:
        own = {"signer": signer.url, "wallet": address, "ledger": task.folder / "ledger", "consent": True}
        return fedweb.join(["swap", "stake"], server=task.url, **task.where, **LIMITS, **own)


def test_a_safe_takes_part_with_enough_signatures_and_not_with_fewer(tmp_path):
    with DropInTask(tmp_path) as task:
        safes = Safes(task.node)
        safe, signers = safes.new()
        task.serve()

        approvals = {}

        def join(approving):
            """A Safe gathers the approvals of one message, however far apart they come."""

            def sign(digest):
                approvals.setdefault(digest, []).extend(approving)
                return safes.sign(safe, approvals[digest], digest)

            return join_signed_by(task, safe, sign)

        def enrolled(signing):
            address, session = bytes.fromhex(safe[2:]), Key.fresh()
            signature = safes.sign(safe, signing, task.binding.enrolment_digest(address, session.address))
            return Enrolled(Enrolment(address, session.address, signature), session)

        with pytest.raises(fedweb.RunError, match="have all the signatures that it needs"):
            join(signers[:1])
        for owner in map(enrolled, (signers[:1], [signers[0], Key.fresh()])):
            report, _ = make_report(task.open_round(), RECORD, owner.enrolment, owner.session)
            assert refusal(task.put(1, report)) == (401, "wrong_signer")
        assert join(signers[2:]).acknowledgement.pending

        task.start_trustees()
        task.crowd()
        assert task.audited() == FOUND
        report = fedweb.audit(task.run, rpc=task.node.url, owner=safe, processes=0)
        assert (report.passed, report.complete) == (True, True)
        assert [(each.accepted, each.confirmed) for each in report.owner.participations] == [(True, True)]


def test_a_wrapped_signature_holds_for_its_own_wallet_and_digest_before_and_after_deployment(node):
    safes, digest = Safes(node), keccak(b"digest")
    (safe, signers, call), (_, _, other_call) = safes.planned(), safes.planned()
    wallet, signature = bytes.fromhex(safe[2:]), safes.sign(safe, signers[1:], digest)
    good, check = safes.wrapped(call, signature), partial(contract_check(node), unwrap=True)
    assert check(wallet, digest, good)
    assert node.request("eth_getCode", safe, "latest") == "0x"
    assert not contract_check(node)(wallet, digest, good)
    assert not check(wallet, keccak(b"another"), good)
    assert not check((4).to_bytes(20), digest, good)
    bad = [safes.wrapped(other_call, signature), safes.wrapped(call, signature[:65]), signature]
    assert not any(check(wallet, digest, each) for each in (*bad, SUFFIX, b"\xff" * 96 + SUFFIX))
    safes.deploy(call)
    assert check(wallet, digest, good)


def test_a_safe_that_is_not_deployed_takes_part_in_a_direct_task(tmp_path):
    with DropInTask(tmp_path, planner="direct") as task:
        safes = Safes(task.node)
        safe, signers, call = safes.planned()
        task.serve()
        task.start_trustees()

        def sign(digest, padding=4000):
            return safes.wrapped(call + bytes(padding), safes.sign(safe, signers[1:], digest))

        with pytest.raises(fedweb.RunError, match="not a signature of the enrolment"):
            join_signed_by(task, safe, partial(sign, padding=8000))
        assert join_signed_by(task, safe, sign).acknowledgement.pending
        for _ in range(5):
            task.report()
        task.run_out_of_time()
        assert task.audited() == FOUND
        report = fedweb.audit(task.run, rpc=task.node.url, owner=safe, processes=0)
        assert (report.passed, report.complete, report.flagged) == (True, True, False)
        assert [(each.accepted, each.confirmed) for each in report.owner.participations] == [(True, True)]


def test_a_task_of_format_2_refuses_a_safe_that_is_not_deployed(node, contract, tmp_path):
    with DropInTask(tmp_path, node, contract=contract) as task:
        safes, session = Safes(node), Key.fresh()
        safe, signers, call = safes.planned()
        task.serve()
        wallet = bytes.fromhex(safe[2:])
        signature = safes.sign(safe, signers[1:], task.binding.enrolment_digest(wallet, session.address))
        for padding, refused in (
            (0, (401, "wrong_signer")),
            (1400, (422, "invalid")),
            (2000, (413, "too_large")),
        ):
            enrolment = Enrolment(wallet, session.address, safes.wrapped(call + bytes(padding), signature))
            report, _ = make_report(task.open_round(), RECORD, enrolment, session)
            assert refusal(task.put(1, report)) == refused
