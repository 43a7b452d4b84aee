import csv
import io
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from mlxtend.frequent_patterns import association_rules

import fedweb
from fedweb.api.settings import ratio
from fedweb.chain.rpc.node import Node

BASKETS = [["milk", "bread"]] * 6 + [["milk"]] * 2 + [["eggs"]] * 2


def test_lists_a_dataframe_and_a_file_give_one_result(tmp_path):
    events = pd.DataFrame(
        [(n, item) for n, items in enumerate(BASKETS) for item in items], columns=["who", "what"]
    )
    (tmp_path / "baskets.csv").write_text("".join(",".join(items) + "\n" for items in BASKETS))
    settings = {"kind": "itemset", "min_support": 0.6}
    result = fedweb.exact(BASKETS, **settings)
    assert [(each.items, each.support) for each in result.patterns] == [
        (("milk",), 0.8),
        (("bread",), 0.6),
        (("bread", "milk"), 0.6),
    ]
    assert fedweb.exact(events, owner_column="who", item_column="what", **settings) == result
    assert fedweb.exact(tmp_path / "baskets.csv", **settings) == result


@pytest.mark.parametrize("private", [False, True])
def test_a_results_dataframe_goes_straight_into_association_rules(private):
    settings = {"kind": "itemset", "min_support": "40%"}
    result = (
        fedweb.simulate(BASKETS * 1000, seed=0, **settings) if private else fedweb.exact(BASKETS, **settings)
    )
    rules = association_rules(result.to_dataframe(), metric="confidence", min_threshold=0.5)
    confidence = dict(zip(rules.antecedents, rules.confidence, strict=True))
    expected = {frozenset({"bread"}): 1, frozenset({"milk"}): 0.75}
    assert confidence == pytest.approx(expected, abs=0.2 if private else 1e-9)


def test_a_maximal_sequence_is_one_that_no_longer_run_contains():
    result = fedweb.exact([list("abc"), list("ac")], kind="sequence", min_support=0.5).maximal()
    assert {each.items for each in result.patterns} == {tuple("abc"), tuple("ac")}
    assert set(result.to_dataframe().sequence) == {tuple("abc"), tuple("ac")}


def test_no_name_becomes_a_formula_in_the_csv(tmp_path):
    names = ["=1+1", "+1", "-1", "@SUM(A1)", 'a,"b";=c', "007"]
    fedweb.exact([names], kind="item", min_support=1).to_csv(tmp_path / "out.csv")
    rows = csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text("utf-8-sig")))
    assert {row["item_1"] for row in rows} == {"'=1+1", "'+1", "'-1", "'@SUM(A1)", 'a,"b";=c', "007"}


def test_a_threshold_is_exact_where_floats_are_not():
    assert fedweb.exact([["a"]] * 7 + [["b"]] * 18, kind="item", min_support=0.28).patterns[-1].items == (
        "a",
    )


@pytest.mark.parametrize(
    "value", [0.05, "5%", " 5 % ", "1/20", ".05", "5e-2", Decimal("0.05"), np.float64(0.05)]
)
def test_a_share_may_be_spelled_in_the_usual_ways(value):
    assert ratio(value, "min_support") == Fraction(1, 20)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"min_support": 0}, "above 0"),
        ({"min_support": float("nan")}, "--min-support takes a number"),
        ({"min_support": "1/0"}, "--min-support takes a number"),
        ({"kind": "basket"}, "--kind is one of"),
        ({"epsilon": -1}, "--epsilon takes a number"),
        ({"epsilon": 0}, "--epsilon must be above 0"),
        ({"collusion": 0.6, "dropout": 0.4}, "leave no honest owner"),
        ({"collusion": 0.89}, "cannot survive"),
        ({"max_length": 1.5}, "whole number"),
        ({"owners": 10**6}, "--owners must be from 1 to 1,000"),
        ({"planner": "paper", "tolerance": 0.01}, "belongs to --planner adaptive"),
        ({"responders": 2000}, "there are 1,000, and it needs 2,000"),
    ],
)
@pytest.mark.parametrize("function", [fedweb.simulate, fedweb.mine])
def test_a_wrong_setting_is_named(function, settings, cause):
    with pytest.raises(fedweb.InputError, match=cause):
        function(BASKETS * 100, **{"kind": "item", "min_support": 0.5} | settings)


def test_a_misspelled_keyword_is_not_ignored():
    with pytest.raises(TypeError, match="epsilom"):
        fedweb.mine(BASKETS, kind="item", min_support=0.5, epsilom=0.1)


def test_names_from_private_records_are_published_on_a_local_devnet_only(devnet, node, monkeypatch):
    monkeypatch.setattr(Node, "is_local_devnet", False)
    head = node.head()
    with pytest.raises(fedweb.InputError, match="public catalogue with --items"):
        fedweb.mine(BASKETS * 100, kind="item", min_support=0.5, rpc=devnet.url)
    assert node.head() == head


SCRIPT = """
import fedweb
print("began")
result = fedweb.mine([["a"]] * 20, kind="item", min_support=0.5, epsilon=50, min_cohort=10, out="run")
print(result.patterns[0].items, fedweb.audit("run").passed)
"""
IN_A_NOTEBOOK = f"""
import asyncio
async def cell():
    exec({SCRIPT!r})
asyncio.run(cell())
"""


@pytest.mark.parametrize("how", [["script.py"], ["-c", IN_A_NOTEBOOK]], ids=["script", "event loop"])
def test_mine_and_audit_need_no_main_guard(tmp_path, how):
    (tmp_path / "script.py").write_text(SCRIPT)
    assert subprocess.check_output([sys.executable, *how], cwd=tmp_path, text=True) == "began\n('a',) True\n"


def test_a_run_that_stops_before_it_has_a_task_leaves_its_folder_free(tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("fedweb.api.mine.publish_task", interrupt)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            fedweb.mine(BASKETS * 10, kind="item", min_support=0.5, out=tmp_path, processes=1)


def test_an_array_of_zeros_and_ones_is_not_mined_for_items_of_those_names():
    with pytest.raises(fedweb.InputError, match="names no items"):
        fedweb.exact(np.array([[1, 0], [1, 1]]), kind="item", min_support=0.5)


def test_mine_refuses_a_threat_that_a_later_cohort_could_outgrow_before_it_begins(tmp_path):
    with pytest.raises(fedweb.InputError, match=r"stops it half way\. A cohort of 5,000"):
        fedweb.mine([["a"]] * 5000, kind="item", min_support=0.5, dropout=0.5, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()
