"""From `ape run deploy` to an audited result and a paid reward, as scripts would do it."""

import re
import subprocess
import sys
from pathlib import Path

from web3 import HTTPProvider, Web3

import fedweb
from fedweb.protocol.live.transcript import decode_transcript
from fedweb.protocol.transcript import transcript_path
from tests.api.test_serving import TERMS, serve_nine_owners

ROOT = Path(__file__).parents[2]


def run(program, *arguments):
    command = [Path(sys.executable).with_name(program), *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, text=True, stdout=subprocess.PIPE, check=True).stdout


def test_apes_deployment_takes_a_task_that_scripts_create_serve_read_and_reward(node, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (contract,) = re.findall(r"^0x\w{40}$", run("ape", "run", "deploy", "--network", node.url), re.M)
    web3, out = Web3(HTTPProvider(node.url)), tmp_path / "run"

    ref = fedweb.create_task(rpc=web3, contract=contract, **TERMS)
    result = serve_nine_owners(node, web3, ref, out)
    history = fedweb.history(rpc=web3, contract=contract, task=ref.task)
    assert history.result == result
    assert [each.accepted for each in history.rounds] == [(("swap",), ("stake",)), (("stake", "swap"),)]
    socket = node.url.replace("http", "ws")
    run("fedweb", "audit", "--rpc", socket, "--contract", contract, "--task", ref.task, "--transcript", out)

    web3.eth.default_account = sponsor = web3.eth.accounts[1]

    def deploy(name, *arguments):
        factory = web3.eth.contract(abi=fedweb.abi(name), bytecode=fedweb.bytecode(name))
        receipt = web3.eth.wait_for_transaction_receipt(factory.constructor(*arguments).transact())
        return factory(receipt.contractAddress)

    proof = history.pattern_proof(["swap", "stake"])
    assert (
        deploy("PatternVerifier").functions.verifyItemset(contract, ref.task, ["swap", "stake"], proof).call()
    )

    token = deploy("DemoToken", 100)
    deadline = web3.eth.get_block("latest")["timestamp"] + 30 * 86_400
    rewards = deploy("FedWebRewards", contract, ref.task, token.address, 7, deadline, sponsor)
    web3.eth.wait_for_transaction_receipt(token.functions.transfer(rewards.address, 100).transact())
    entry = decode_transcript(transcript_path(out / "transcript", 1).read_bytes()).cohorts[0][0]
    wallet = Web3.to_checksum_address(entry.enrolment.wallet)
    own = fedweb.audit(out, rpc=web3, owner=wallet, processes=0).owner.participations[0]
    claim = rewards.functions.claim(own.round, own.query, wallet, own.receipt_hash, own.proof)
    web3.eth.wait_for_transaction_receipt(claim.transact())
    assert token.functions.balanceOf(wallet).call() == 7
