import json
import os
import random
import re
import signal
import socket
import subprocess
from itertools import takewhile

import psutil
import pytest

from tests.cli.command import FEDWEB, fedweb

TINY = (
    "--planner paper --responders 20 --max-answers 4 --max-responses 20 --min-cohort 10 --epsilon 120".split()
)
HALF = ["--kind", "itemset", "--min-support", "50%"]


@pytest.fixture
def baskets(tmp_path):
    path = tmp_path / "baskets.csv"
    path.write_text("swap,stake\n" * 54 + "swap,stake,vote\n" * 6)
    return path


def items(result):
    return [pattern["items"] for pattern in result["patterns"]]


def test_exact_prints_the_result_object_alone_and_says_what_it_read_beside_it(baskets):
    ran = fedweb("exact", baskets, *HALF, "--json")
    patterns = [{"items": each, "support": 1.0} for each in (["stake"], ["stake", "swap"], ["swap"])]
    assert json.loads(ran.stdout) == {
        "format": 1,
        "kind": "itemset",
        "owners": 60,
        "caveats": [],
        "patterns": patterns,
    }
    assert "60 owners" in ran.stderr


def test_maximal_patterns_go_to_the_table_and_the_csv(baskets, tmp_path):
    ran = fedweb("exact", "-", *HALF, "--maximal", "--csv", tmp_path / "out.csv", input=baskets.read_text())
    assert ran.stdout.splitlines()[1:3] == [" 100.00%  stake + swap", ""]
    assert (tmp_path / "out.csv").read_text("utf-8-sig").splitlines()[1:] == ['1.0,"stake","swap"']


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_no_name_sends_a_control_code_to_the_terminal(tmp_path, flags):
    (tmp_path / "names.json").write_text(json.dumps([["a\x1b[2Jb", "c\u202ed", "e\x9b1mf"]]))
    ran = fedweb("exact", tmp_path / "names.json", "--kind", "item", "--min-support", "1", *flags)
    assert "[2Jb" in ran.stdout
    assert not set("\x1b\u202e\x9b") & set(ran.stdout + ran.stderr)


def test_a_seeded_simulation_repeats_and_scores_itself(baskets):
    runs = [
        fedweb("simulate", baskets, *HALF, "--resample", "--json", "--seed", seed).stdout
        for seed in (1, 1, 2)
    ]
    assert runs[0] == runs[1] != runs[2]
    assert json.loads(runs[0])["f1"] == 1


def test_mine_keeps_a_run_that_passes_its_audit_and_is_never_overwritten(baskets, tmp_path):
    ran = fedweb("mine", baskets, *HALF, *TINY, "--out", tmp_path / "run", "--json")
    result, kept = json.loads(ran.stdout), (tmp_path / "run" / "result.json").read_text()
    assert result == json.loads(kept)
    assert items(result) == [["stake"], ["stake", "swap"], ["swap"]]
    assert (result["complete"], result["catalogue_from_records"], result["rounds"]) == (True, True, 2)
    assert (result["owners"], result["responses"], result["epsilon_spent"]) == (20, 40, 120)
    assert fedweb("audit", tmp_path / "run").returncode == 0
    again = fedweb("mine", baskets, *HALF, *TINY, "--out", tmp_path / "run")
    assert (again.returncode, (tmp_path / "run" / "result.json").read_text()) == (2, kept)
    assert "already holds a run" in again.stderr


def test_mine_anchors_on_a_given_node_and_reports_what_is_undecided(baskets, devnet, tmp_path):
    flags = [*TINY, "--owners", 20, "--saving", "none", "--rpc", devnet.url, "--out", tmp_path / "run"]
    ran = fedweb("mine", baskets, *HALF, *flags)
    assert ran.returncode == 0
    assert "Incomplete. Owners ran out" in ran.stdout
    assert "  stake + swap\n" in ran.stdout
    assert fedweb("audit", tmp_path / "run", "--rpc", devnet.url).returncode == 0


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_stopped_run_leaves_no_process_and_can_be_audited_as_far_as_it_came(tmp_path, stop):
    (tmp_path / "close-call.txt").write_text("a\nb\n" * 5000)
    flags = ["--planner", "paper", "--responders", "100", "--out", tmp_path / "run"]
    command = [*FEDWEB, "mine", tmp_path / "close-call.txt", *HALF, *flags]
    # Under nohup, or in the background, the test itself would hand down an ignored signal.
    alone = {"start_new_session": True, "preexec_fn": lambda: signal.signal(stop, signal.SIG_DFL)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **alone) as running:
        assert any(line.startswith("Round 1") for line in running.stderr)
        children = psutil.Process(running.pid).children(recursive=True)
        assert "anvil" in [child.name() for child in children]
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if stop == signal.SIGINT else os.kill)(running.pid, stop)
        rest = running.stderr.read()
    assert (running.returncode, "Traceback" in rest) == (130, False), rest
    assert [
        each for each in psutil.wait_procs(children, 30)[1] if each.status() != psutil.STATUS_ZOMBIE
    ] == []
    assert fedweb("audit", tmp_path / "run").returncode == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("mine {file} --kind item --min-support 5", "Did you mean 5%?"),
        ("mine {file} --kind item --min-support 0.1 --wrong", "No such option"),
        ("mine {file}.missing --kind item --min-support 0.1", "baskets.csv.missing"),
        ("mine {file} --kind item --min-support 0.1", "Too few owners for a round: there are 60"),
        ("mine {file} --kind item --min-support 0.1 --rpc http://127.0.0.1:{closed}", "Cannot reach"),
        (
            "simulate {file} --kind item --min-support 0.1 --planner adaptive --saving none",
            "belongs to --planner paper",
        ),
    ],
)
def test_wrong_use_ends_with_status_2_and_its_cause(baskets, arguments, cause):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        ran = fedweb(
            *(word.format(file=baskets, closed=closed.getsockname()[1]) for word in arguments.split())
        )
    assert (ran.returncode, ran.stdout) == (2, "")
    assert cause in ran.stderr
    assert "Traceback" not in ran.stderr


def test_the_demo_is_labelled_synthetic_and_ends_with_its_audit():
    ran = fedweb("demo", "--owners", 100)
    assert ran.returncode == 0
    assert ran.stderr.startswith("Synthetic data")
    assert "contract 0x" in ran.stdout
    assert ran.stdout.splitlines()[-1].startswith("Audit passed")


def test_before_its_first_transaction_mine_warns_of_a_hopeless_threshold_and_names_a_better_one(tmp_path):
    (tmp_path / "few.txt").write_text("".join(f"item{n % 50}\n" for n in range(1000)))
    command = [*FEDWEB, "mine", tmp_path / "few.txt", "--kind", "item", "--min-support", "0.1%"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as running:
        said = "".join(takewhile(lambda line: not line.startswith("Deployed"), running.stderr))
        running.terminate()
        running.stderr.read()
    assert re.search(
        r"to about ±\d.*too few for this threshold.*--min-support 0\.\d.*takes roughly \d", said, re.S
    )


@pytest.mark.parametrize(("owners", "warned"), [(400, True), (20_000, False)])
def test_a_result_that_noise_decided_gets_a_warning_that_the_forecast_could_not_give(
    tmp_path, owners, warned
):
    rng = random.Random(1)
    dense = (",".join(f"item{n}" for n in range(12) if rng.random() < 0.75) for _ in range(owners))
    (tmp_path / "dense.csv").write_text("\n".join(dense))
    ran = fedweb("simulate", tmp_path / "dense.csv", *HALF, "--seed", "1", "--json")
    patterns = json.loads(ran.stdout)["patterns"]
    close = sum(each["interval"][0] < 0.5 for each in patterns)
    assert "too few for this threshold" not in ran.stderr
    assert (f"{close} of {len(patterns)} found" in ran.stderr) == bool(close)
    assert ("Noise decided much" in ran.stderr) == warned


def test_the_csv_never_overwrites_the_records(baskets):
    before = baskets.read_text()
    assert fedweb("exact", baskets, *HALF, "--csv", baskets).returncode == 2
    assert baskets.read_text() == before


def test_a_reader_that_closes_the_pipe_changes_neither_the_status_nor_the_csv(baskets, tmp_path):
    command = [*FEDWEB, "exact", baskets, *HALF, "--csv", tmp_path / "out.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as running:
        running.stdout.close()
    assert (running.returncode, (tmp_path / "out.csv").exists()) == (0, True)
