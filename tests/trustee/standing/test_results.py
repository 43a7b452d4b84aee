"""Reading a site's history, from a chain on which its analyst has published by hand."""

import csv
import json
from collections import Counter
from dataclasses import replace
from itertools import count

import pytest

import fedweb
from fedweb.chain.encoding.contract import encode_call
from fedweb.chain.reading.reader import task_count
from fedweb.protocol.site.history import SiteHistory
from tests.chain.relay import answering, relayed
from tests.cli.command import fedweb as command
from tests.conftest import funded_sender
from tests.owner.joining import as_flags
from tests.trustee.standing.analyst import WEEK, Analyst

HOSTILE = "=1+1\x1b[2J"
EXACT = {"part": 1000, "epsilon": 2000}
NO_LOGS = {"error": {"code": -32000, "message": "logs are pruned"}}


@pytest.fixture(scope="module")
def site(node):
    """Period 0 is done, 1 had no reports, 2 and 3 no task, 4 is late, 5 is open and 6 is to come."""
    analyst = Analyst(node)
    analyst.starts -= 5 * WEEK + 3600

    def made(sender=None, **given):
        terms = analyst.terms(**{"items": ("swap", HOSTILE)} | EXACT | given)
        return analyst.create(terms, sender), terms

    analyst.conclude(*made(), owners=200, sums=[150, 50])
    analyst.conclude(*made(question=HOSTILE, kind="funnel"), owners=200, sums=[100, 60, 40])
    analyst.conclude(*made(funded_sender(node)), owners=200, sums=[1, 200])
    analyst.create(replace(analyst.terms(), site=None))
    junk = encode_call("createTask", ([], b"junk"), analyst.site.analyst, bytes(32), 0)
    analyst.sender.send(analyst.site.contract, junk, "createTask")
    analyst.conclude(*made(period=1))
    for period in (4, 5, 6):
        made(period=period)
    analyst.where = {"rpc": node.url, "contract": analyst.site.contract, "analyst": analyst.site.analyst}
    return analyst


def test_every_period_is_listed_as_it_stands_and_no_strangers_task(site):
    found = fedweb.results(**site.where)
    assert [(each.period, each.task, each.state) for each in found.questions["features"]] == [
        (0, 1, "done"),
        (1, 6, "empty"),
        (2, None, "empty"),
        (3, None, "empty"),
        (4, 7, "waiting"),
        (5, 8, "open"),
        (6, 9, "upcoming"),
    ]
    assert [each.starts for each in found.questions["features"]] == [site.starts + k * WEEK for k in range(7)]
    for task, name in ((1, "features"), (2, HOSTILE)):
        one = fedweb.history(rpc=site.node.url, contract=site.site.contract, task=task).result
        assert found.questions[name][0].result == replace(one, gas=None)

    frame = found.to_dataframe()
    assert frame[["question", "period", "items"]].values.tolist() == [
        ["features", 0, ("swap",)],
        ["features", 0, (HOSTILE,)],
        [HOSTILE, 0, ("swap",)],
        [HOSTILE, 0, ("swap", HOSTILE)],
    ]
    assert frame["support"].tolist() == pytest.approx([0.75, 0.25, 0.5, 0.2], abs=1e-3)
    assert frame["share_of_previous"].tolist()[3] == pytest.approx(0.4, abs=1e-3)


def test_the_command_keeps_names_inert_in_the_terminal_and_in_csv(site, tmp_path):
    done = command("results", *as_flags(site.where), "--csv", tmp_path / "all.csv")
    assert done.returncode == 0, done.stderr
    assert "\x1b" not in done.stdout
    assert "features, periods 1 to 3" in done.stdout
    assert "its result is not on chain yet" in done.stdout
    with (tmp_path / "all.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert not any(cell.startswith("=") for row in rows for cell in row.values())
    assert [(row["question"], row["item_1"], row["item_2"]) for row in rows if row["support"]][1:] == [
        ("features", f"'{HOSTILE}", ""),
        (f"'{HOSTILE}", "swap", ""),
        (f"'{HOSTILE}", "swap", f"'{HOSTILE}"),
    ]
    assert [row["period"] for row in rows if not row["support"]] == list("123456")

    printed = json.loads(command("results", *as_flags(site.where), "--question=features", "--json").stdout)
    assert list(printed["questions"]) == ["features"]
    done, _, down, *_ = printed["questions"]["features"]
    assert done["result"]["owners"] == 200
    starts = site.starts + 2 * WEEK
    assert down == {
        "period": 2,
        "task": None,
        "starts": starts,
        "ends": starts + WEEK,
        "state": "empty",
        "result": None,
    }


def test_a_finished_task_is_read_once_unless_its_block_is_reverted(node):
    analyst, asked = Analyst(node), Counter()
    terms = [analyst.terms(period=period) for period in range(6)]
    tasks = list(map(analyst.create, terms))
    for task, each in zip(tasks[:-1], terms, strict=False):
        analyst.conclude(task, each, 100, [50, 50])
    snapshot = node.request("evm_snapshot")
    analyst.conclude(tasks[-1], terms[-1], 100, [50, 50])

    with relayed(node, lambda method, _, forward: asked.update([method]) or forward()) as counted:
        history = SiteHistory(counted, analyst.site)
        first = history.read()
        assert (asked["eth_getLogs"], asked["eth_call"]) == (2, 1 + 2 * len(tasks))
        assert history.read() == first
        assert (asked["eth_getLogs"], asked["eth_call"]) == (2, 2 + 2 * len(tasks))

        node.request("evm_revert", snapshot)
        analyst.conclude(tasks[-1], terms[-1], 70, [50, 50])
        assert [each.result.owners for each in history.read().questions["features"]] == [100] * 5 + [70]


def test_a_node_that_limits_or_garbles_ranges_of_logs_is_asked_block_by_block(site):
    def limiting(method, params, forward):
        is_range = method == "eth_getLogs" and params[0]["fromBlock"] != params[0]["toBlock"]
        return next(replies, NO_LOGS) if is_range else forward()

    expected = fedweb.results(**site.where)
    for reply in (NO_LOGS, {"result": [{"topics": ["0x"]}]}):
        replies = iter([reply])
        with relayed(site.node, limiting) as limited:
            assert fedweb.results(**site.where | {"rpc": limited.url}) == expected


def test_a_node_that_refuses_part_of_a_batch_is_asked_call_by_call(site):
    calls = count()

    def limiting(method, params, forward):
        return {"id": -1} | NO_LOGS if method == "eth_call" and next(calls) == 3 else forward()

    with relayed(site.node, limiting) as limited:
        assert fedweb.results(**site.where | {"rpc": limited.url}) == fedweb.results(**site.where)
    assert next(calls) > 2 * task_count(site.node, site.site.contract)


def test_wrong_use_is_named(site, tmp_path):
    for given, message in (
        (site.where | {"question": "nope"}, "no question 'nope'. It has 'features'"),
        (site.where | {"analyst": "0x12"}, "--analyst is not an address"),
        (site.where | {"analyst": None}, "all of --rpc, --contract and --analyst"),
        (site.where | {"folder": tmp_path}, "Leave out --contract and --analyst"),
        ({"folder": tmp_path}, "No site has run in"),
    ):
        with pytest.raises(fedweb.InputError, match=message):
            fedweb.results(**given)
    with (
        relayed(site.node, answering("eth_getLogs", NO_LOGS)) as pruned,
        pytest.raises(fedweb.InputError, match="name the site's server with --server"),
    ):
        fedweb.results(**site.where | {"rpc": pruned.url})
    assert fedweb.results(**site.where | {"analyst": site.site.contract}).questions == {}
