"""Rules and a funnel's steps: their values against plain counts, and how often their intervals hold."""

import csv
import json
from random import Random

import pytest
from click.testing import CliRunner
from mlxtend.frequent_patterns import association_rules

import fedweb
from fedweb.cli.main import cli
from fedweb.cli.table import result_text
from fedweb.result.association import rule_between
from fedweb.result.model import shares_of
from fedweb.simulation.synthetic import features_used

WALLETS = features_used(800)
TABLE = {"kind": "itemset", "min_support": 0.2, "trustees": 2, "planner": "direct"}
VISITS = [["land", "connect", "swap"]] * 100 + [["land", "connect"]] * 100 + [["land"]] * 200 + [[]] * 100
FUNNEL = {"kind": "funnel", "items": ["land", "connect", "swap"]}


def support(items, records=WALLETS):
    return sum(set(items) <= set(record) for record in records) / len(records)


def holds(rule, records=WALLETS):
    confidence = support(rule.if_ + rule.then, records) / support(rule.if_, records)
    lift = confidence / support(rule.then, records)
    (low, high), (least, most) = rule.confidence_interval, rule.lift_interval
    assert 0 <= low <= rule.confidence <= high <= min(low + 0.5, 1)
    assert least <= rule.lift <= most
    return low <= confidence <= high, least <= lift <= most


def test_exact_rules_are_mlxtends_with_one_item_on_the_right():
    result = fedweb.exact(WALLETS, kind="itemset", min_support=0.02)
    theirs = {
        (row.antecedents, row.consequents): pytest.approx((row.confidence, row.lift))
        for row in association_rules(result.to_dataframe(), min_threshold=0).itertuples()
        if len(row.consequents) == 1
    }
    rules = result.rules()
    assert {
        (frozenset(each.if_), frozenset(each.then)): (each.confidence, each.lift) for each in rules
    } == theirs
    assert [each.lift for each in rules] == sorted((each.lift for each in rules), reverse=True)
    assert set(result.maximal().rules()) < set(rules)


def test_a_tables_intervals_hold_and_are_tight():
    """Seeded. Intervals that hold 95 times in 100 miss 20 of 80 runs with a chance below 10⁻⁶."""
    results = (fedweb.simulate(WALLETS, **TABLE, seed=seed) for seed in range(80))
    rules = [
        rule for result in results for rule in result.rules() if rule.if_ + rule.then == ("vote", "stake")
    ]
    assert len(rules) == 80
    assert all(sum(hits) > 60 for hits in zip(*map(holds, rules), strict=True))
    assert max(high - low for low, high in (each.confidence_interval for each in rules)) < 0.1


def test_a_table_knows_itemsets_and_rules_below_its_threshold():
    result = fedweb.simulate(WALLETS, **TABLE, epsilon=50, seed=1)
    assert ("mint",) not in [each.items for each in result.patterns]
    shares = shares_of(result.maximal())
    assert shares.support(("swap", "mint")).value == pytest.approx(support(["mint", "swap"]))
    assert holds(rule_between(shares, ("mint",), ("swap",))) == (True, True)
    assert shares.support(("no such item",)) is None


def test_independent_items_never_look_certain_in_an_adaptive_result():
    rng = Random(0)
    records = [[item for item in "ab" if rng.random() < 0.8] for _ in range(1000)]
    settings = {"kind": "itemset", "min_support": 0.3, "trustees": 2}
    rules = [rule for seed in range(10) for rule in fedweb.simulate(records, **settings, seed=seed).rules()]
    assert len(rules) >= 10
    assert sum(all(holds(rule, records)) for rule in rules) >= 0.8 * len(rules)
    assert all(rule.confidence_interval[0] < 0.85 for rule in rules)


def test_a_rule_whose_interval_says_nothing_is_left_out():
    result = fedweb.simulate(WALLETS, **TABLE, epsilon=0.1, seed=1)
    assert any(len(each.items) > 1 for each in result.patterns)
    assert result.rules() == ()
    assert "too wide" in result_text(result, rules=True)


def test_the_flag_prints_rules_and_is_refused_for_another_kind_before_any_work(tmp_path):
    (path := tmp_path / "wallets.json").write_text(json.dumps(WALLETS))
    command = [
        "simulate",
        str(path),
        "--min-support",
        "0.2",
        "--trustees",
        "2",
        "--planner",
        "direct",
        "--kind",
    ]
    text, as_json, without = (
        CliRunner().invoke(cli, [*command, "itemset", *flags]).stdout
        for flags in (["--rules"], ["--rules", "--json"], ["--json"])
    )
    assert "vote ⇒ stake" in text
    rules = json.loads(as_json[as_json.index("{") :])["rules"]
    assert set(rules[0]) == {"if", "then", "confidence", "lift", "confidence_interval", "lift_interval"}
    assert (["vote"], ["stake"]) in [(each["if"], each["then"]) for each in rules]
    assert '"rules"' not in without
    path.unlink()
    refused = CliRunner().invoke(cli, [*command, "item", "--rules"])
    assert "--kind itemset" in refused.output + str(refused.exception)


def test_a_funnel_has_each_steps_share_of_all_and_of_the_step_before(tmp_path):
    truth = fedweb.exact(VISITS, **FUNNEL)
    assert [(each.support, each.share_of_previous) for each in truth.patterns] == [
        (0.8, None),
        (0.4, 0.5),
        (0.2, 0.5),
    ]
    result = fedweb.simulate(VISITS, **FUNNEL, trustees=2, seed=1)
    last = result.maximal().patterns[2]
    shares = [last.share_of_previous, *last.share_of_previous_interval]
    assert 0.45 < shares[1] < 0.5 < shares[2] < 0.55
    line = result_text(result).splitlines()[3]
    assert all(f"{share:.2%}" in line for share in (last.support, *last.interval, *shares))
    assert line.endswith("3. swap")
    assert result.to_dict()["patterns"][2]["share_of_previous_interval"] == shares[1:]
    columns = ["share_of_previous", "share_of_previous_low", "share_of_previous_high"]
    assert list(result.to_dataframe().loc[2, ["sequence", *columns]]) == [last.items, *shares]
    result.to_csv(path := tmp_path / "funnel.csv")
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert ([float(rows[2][name]) for name in columns], rows[0][columns[0]]) == (shares, "")


def test_a_step_after_one_that_nobody_reached_has_no_share_of_it():
    steps = fedweb.exact(VISITS, kind="funnel", items=["land", "vote", "swap"]).patterns
    assert [each.share_of_previous for each in steps] == [None, 0, None]
