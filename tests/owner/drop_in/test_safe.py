"""A real Safe, of two signers out of three, as an owner: through `join`, server, trustees and audit."""

import json
from pathlib import Path

import pytest
from eth_account import Account
from eth_account.messages import encode_typed_data

import fedweb
from fedweb.chain.signing.keys import Key, checksummed, keccak
from fedweb.owner.drop_in.report import make_report
from fedweb.protocol.drop_in.messages import Enrolment
from tests.chain.relay import relayed
from tests.conftest import funded_sender
from tests.server.drop_in.served import FOUND, LIMITS, RECORD, DropInTask, Enrolled
from tests.server.parties import refusal

ARTIFACTS = Path(__file__).parents[3] / "node_modules/@safe-global/safe-contracts/build/artifacts/contracts"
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
        signers = sorted((Key.fresh() for _ in range(3)), key=lambda key: key.address)
        owners = [checksummed(key.address) for key in signers]
        setup = self._singleton.encode_abi(
            "setup", [owners, 2, NOBODY, b"", self._handler.address, NOBODY, 0, NOBODY]
        )
        arguments = self._singleton.address, setup, 0
        address = self._factory.functions.createProxyWithNonce(*arguments).call()
        call = bytes.fromhex(self._factory.encode_abi("createProxyWithNonce", arguments)[2:])
        self._sender.send(self._factory.address, call, "a Safe")
        return address, signers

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


def test_a_safe_takes_part_with_enough_signatures_and_not_with_fewer(tmp_path):
    with DropInTask(tmp_path) as task:
        safes = Safes(task.node)
        safe, signers = safes.new()
        task.serve()

        def join(signing):
            def wallet(method, params, forward):
                typed = encode_typed_data(full_message=params[1])
                digest = keccak(b"\x19" + typed.version + typed.header + typed.body)
                return {"result": "0x" + safes.sign(safe, signing, digest).hex()}

            with relayed(task.node, wallet) as signer:
                own = {"signer": signer.url, "wallet": safe, "ledger": tmp_path / "ledger", "consent": True}
                return fedweb.join(["swap", "stake"], server=task.url, **task.where, **LIMITS, **own)

        def enrolled(signing):
            address, session = bytes.fromhex(safe[2:]), Key.fresh()
            signature = safes.sign(safe, signing, task.binding.enrolment_digest(address, session.address))
            return Enrolled(Enrolment(address, session.address, signature), session)

        with pytest.raises(fedweb.RunError, match="have all the signatures that it needs"):
            join(signers[:1])
        for owner in map(enrolled, (signers[:1], [signers[0], Key.fresh()])):
            report, _ = make_report(task.open_round(), RECORD, owner.enrolment, owner.session)
            assert refusal(task.put(1, report)) == (401, "wrong_signer")
        assert join(signers[1:]).acknowledgement.pending

        task.start_trustees()
        task.crowd()
        assert task.audited() == FOUND
        report = fedweb.audit(task.run, rpc=task.node.url, owner=safe, processes=0)
        assert (report.passed, report.complete) == (True, True)
        assert [(each.accepted, each.confirmed) for each in report.owner.participations] == [(True, True)]
