"""An aggregator that tells contracts another result than it tells readers."""

import pytest

import fedweb
from fedweb.chain.encoding.contract import encode_call
from fedweb.chain.encoding.documents import encode
from fedweb.chain.signing.keys import keccak
from tests.aggregator.devnet_task import run_task, tiny_population
from tests.auditing.reports import audited, first_finding, having


@pytest.mark.parametrize(
    ("publish", "reason"),
    [
        (lambda data: (data[:9], data[9:-86], data[-86:]), None),
        (lambda data: (data[:-86], data[-86:-66] + b"7" * 64 + data[-2:]), "does not end with the root"),
        (lambda data: (data[:-87], data[-87:]), "its tail is not the root"),
        (lambda data: (data,), "its tail is not the root"),
    ],
    ids=["other parts", "another root", "a longer tail", "no parts"],
)
def test_the_root_must_be_the_patterns_and_the_whole_tail(
    node, sender, contract, tmp_path, monkeypatch, publish, reason
):
    def finalize(writer, conclusion):
        terms = fedweb.history(rpc=node.url, contract=contract, task=writer.ref.task).terms
        *parts, tail = publish(encode(conclusion, terms))
        for part in parts:
            sender.send(contract, encode_call("publish", part), "publish")
        sender.send(
            contract, encode_call("finalize", writer.ref.task, (list(map(keccak, parts)), tail)), "finalize"
        )

    monkeypatch.setattr(
        "fedweb.aggregator.anchoring.Anchoring.finalize",
        lambda chain, conclusion: finalize(chain._writer, conclusion),
    )
    report = audited(node, run_task(sender, contract, tmp_path, population=tiny_population(20)))
    assert having("failed", report) == ({"documents"} if reason else set())
    if reason:
        assert reason in first_finding("documents", report)[1]
