"""`fedweb.create_task` and `fedweb.serve`, as a script calls them."""

import queue

import pytest

import fedweb
from fedweb.chain.reading.reader import TaskReader
from tests.aggregator.devnet_task import CATALOGUE
from tests.owner.joining import start_others
from tests.server.parties import in_background

TERMS = {
    "items": CATALOGUE,
    "kind": "itemset",
    "min_support": "50%",
    "epsilon": 320,
    "min_cohort": 9,
    "responders": 9,
    "max_answers": 8,
    "max_responses": 9,
}
"""For nine owners, and with noise in a sum by a chance below 1e-15."""


def serve_nine_owners(node, rpc, ref, out):
    """From a thread. All nine swap and stake."""
    urls, results = queue.Queue(), []
    served = in_background(
        lambda: fedweb.serve(
            rpc=rpc,
            contract=ref.contract,
            task=ref.task,
            out=out,
            port=0,
            owners=9,
            linger=2,
            processes=0,
            on_ready=urls.put,
            on_result=results.append,
        )
    )
    start_others(TaskReader(node, ref), urls.get(timeout=60))
    result = served.result(120)
    assert results == [result]
    return result


def test_a_script_creates_a_task_serves_it_and_gets_the_result(node, tmp_path):
    ref = fedweb.create_task(rpc=node.url, deploy=True, **TERMS)
    assert (ref.chain_id, ref.task) == (node.chain_id, 1)
    result = serve_nine_owners(node, node.url, ref, tmp_path / "run")
    assert {each.items for each in result.patterns} == {("swap",), ("stake",), ("stake", "swap")}


@pytest.mark.parametrize(
    "wrong", [{"port": 70000}, {"owners": 0}, {"deadline": 0}, {"grace": float("nan")}, {"linger": "1"}]
)
def test_a_setting_out_of_range_is_named_before_anything_is_made(node, contract, tmp_path, wrong):
    with pytest.raises(fedweb.InputError, match=f"--{next(iter(wrong))} "):
        fedweb.serve(rpc=node.url, contract=contract, task=1, out=tmp_path / "run", **wrong)
    assert not (tmp_path / "run").exists()
