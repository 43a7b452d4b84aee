"""Many owners over real HTTP: on a Dask cluster, in the rehearsal, and when things are amiss."""

import json
import random
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
from scipy.stats import binomtest

import fedweb
from fedweb.chain.sending.keystore import open_sender
from fedweb.errors import InputError
from fedweb.fleet import lane
from fedweb.fleet.live.remote_lane import Dropper
from fedweb.fleet.remote import run_fleet
from fedweb.protocol.calls import ServerAway
from fedweb.protocol.live.messages import Advertise, Share, Unmask, Upload
from fedweb.workers import open_workers
from tests.aggregator.devnet_task import tiny_population
from tests.cli.command import FEDWEB
from tests.server.parties import (
    COHORT,
    FOREVER,
    FOUND,
    ServerProcess,
    audited,
    free_port,
    one_round_task,
    served,
    task_flags,
)

REHEARSE = Path(__file__).parents[2] / "scripts" / "rehearse.py"


def test_owners_unmasking_trustees_and_the_audit_run_on_a_dask_cluster(node, contract, tmp_path):
    from distributed import LocalCluster

    reader, folder = one_round_task(open_sender(node), contract), tmp_path / "run"
    (tmp_path / "records.txt").write_text("swap,stake,unlisted\n" * 2 * COHORT)
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_port=0, dashboard_address="127.0.0.1:0"
    )
    dask = "--dask", cluster.scheduler_address
    with cluster, ServerProcess(reader, folder, *dask, "--linger", "0") as server:
        server.start()
        crowd = "--server", server.url, "--owners", str(COHORT), *dask, "--json"
        fleet = subprocess.run(
            [*FEDWEB, "fleet", tmp_path / "records.txt", *task_flags(reader), *crowd],
            stdout=subprocess.PIPE,
            timeout=FOREVER,
            check=True,
        )
        assert server.process.wait(FOREVER) == 0
        assert "recover" in cluster.scheduler.task_prefixes
        report = fedweb.audit(folder, rpc=node.url, dask=cluster.scheduler_address)
        assert {"check_batch", "open"} <= set(cluster.scheduler.task_prefixes)
        drop_in = {"kind": "item", "min_support": 0.5, "epsilon": 320, "trustees": 3, "rpc": node.url}
        mined = fedweb.mine([["swap", "stake"]] * 50, dask=cluster.scheduler_address, **drop_in)
        assert {"act", "report"} <= set(cluster.scheduler.task_prefixes)
    assert ({each.items for each in mined.patterns}, mined.trustees) == (FOUND, 3)
    assert (report.passed, report.complete) == (True, True)
    assert json.loads(fleet.stdout)["enrolled"] == COHORT
    assert audited(reader, folder) == FOUND


def test_the_rehearsal_kills_the_aggregator_and_leaves_a_folder_that_passes_the_audit(tmp_path):
    (tmp_path / "records.txt").write_text("swap;stake\n" * 50 + "swap;vote\n" * 2)
    task = "--kind item --min-support 0.5 --epsilon 90 --min-cohort 10 --collusion 0.1 --dropout 0.5"
    planner = "--planner paper --responders 40 --max-answers 3 --max-responses 10"
    # The deadline matters only if more than half drop out, which they do once in 10¹⁰ runs.
    flags = f"{task} {planner} --owners 40 --drop-rate 0.1 --grace 0.5 --separator ; --out run"
    done = subprocess.run(
        [sys.executable, REHEARSE, "records.txt", *flags.split()],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=FOREVER,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Killed the aggregator" in done.stderr
    assert 20 < int(re.search(r"peak memory: (\d+) MB", done.stdout)[1]) < 1000
    result = json.loads((tmp_path / "run" / "result.json").read_text())
    assert result["catalogue_from_records"]
    assert {tuple(each["items"]) for each in result["patterns"]} == FOUND


def test_each_round_a_share_of_the_owners_falls_silent_from_a_random_stage_on():
    """Seeded. Unseeded, each of the four tests would raise a false alarm once in 10⁷ runs."""
    rounds, tally, first_silent = 20_000, Counter(), Counter()
    dropper = Dropper(0.2, random.Random(1), tally)
    for number in range(1, rounds + 1):
        requests = (
            Advertise(number, 0, b""),
            Share(number, 0, 0, (), b""),
            Upload(number, 0, 0, 0, b"", b"", b"", b""),
            Unmask(number, 0, (), b""),
        )
        silent = [dropper.ignores(request) for request in requests]
        assert silent == sorted(silent) == [dropper.ignores(request) for request in requests]
        first_silent[silent.count(False)] += 1
    assert tally["dropouts"] == rounds - first_silent[4]
    for stage in range(4):
        assert binomtest(first_silent[stage], rounds, 0.05).pvalue > 1e-7
        assert binomtest(first_silent[stage], rounds, 0.07).pvalue < 1e-7


@pytest.fixture
def run(sender, contract):
    reader = one_round_task(sender, contract)
    with open_workers(0) as workers:
        yield (
            reader,
            lambda url, patience=0: run_fleet(tiny_population(COHORT), reader, url, workers, 0, patience),
        )


def test_a_fleet_names_a_server_that_is_not_there(run):
    with pytest.raises(ServerAway, match="Check --server"):
        run[1](f"http://127.0.0.1:{free_port()}")


def test_a_fleet_too_large_for_its_open_files_is_refused_at_once(run, sender, tmp_path, monkeypatch):
    monkeypatch.setattr(lane, "most_connections", lambda: COHORT - 1)
    with served(run[0], sender, tmp_path) as server, pytest.raises(InputError, match="ulimit"):
        run[1](server.url)


def test_a_fleet_counts_what_its_owners_did_and_refuses_a_task_that_has_ended(run, sender, tmp_path):
    reader, take_part = run
    with served(reader, sender, tmp_path) as server:
        server.begin()
        assert take_part(server.url, FOREVER) == Counter(enrolled=COHORT, uploads=COHORT)
        with pytest.raises(InputError, match="has ended"):
            take_part(server.url)
