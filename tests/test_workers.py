import os
import signal
import subprocess
import sys

import psutil
import pytest

from fedweb.errors import RunError
from fedweb.workers import _process_lane, open_workers


@pytest.fixture(autouse=True)
def real_lanes(monkeypatch):
    monkeypatch.setattr("fedweb.workers._process_lane", _process_lane)


def test_results_come_in_order_and_each_lane_stays_on_its_process():
    with open_workers(2) as workers:
        assert list(workers.map(abs, range(0, -50, -1))) == list(range(50))
        homes = [[lane.submit(os.getpid).result() for lane in workers.lanes] for _ in range(2)]
    assert homes[0] == homes[1]
    assert len({os.getpid(), *homes[0]}) == 3


def test_a_worker_that_dies_ends_the_run_with_a_message():
    with open_workers(2) as workers, pytest.raises(RunError, match="worker process died"):
        list(workers.map(os._exit, [1] * 50))


def test_ctrl_c_does_not_kill_a_worker_that_is_still_starting():
    before = set(psutil.Process().children())
    with open_workers(1) as workers:
        for child in set(psutil.Process().children()) - before:
            child.send_signal(signal.SIGINT)
        assert list(workers.map(abs, [-1])) == [1]


def test_workers_do_not_outlive_a_parent_that_is_killed():
    code = """
import os
from fedweb.workers import open_workers
with open_workers(1) as workers:
    print(workers.lanes[0].submit(os.getpid).result(), flush=True)
    input()
"""
    with subprocess.Popen(
        [sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in psutil.wait_procs([worker], 15)[1])
