import shutil
import signal
import socket
import subprocess
import sys

import pytest

from fedweb.devnet.state import write_state
from fedweb.errors import InputError
from fedweb.explorer.server import open_explorer
from fedweb.explorer.subject import open_subject
from fedweb.run_folder import RunFolder
from fedweb.workers import open_workers
from tests.explorer.asking import awaited_audit, get


def test_a_run_folder_is_served_and_audited_until_ctrl_c(node, real_task, tmp_path):
    folder = RunFolder(tmp_path)
    folder.begin(real_task.ref)
    shutil.copytree(real_task.transcripts, folder.transcripts)
    write_state(node, folder.devnet_state)
    folder.result.write_text('{"format": 1}')

    command = [sys.executable, "-m", "fedweb", "explore", str(tmp_path), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as explorer:
        try:
            address = explorer.stdout.readline().strip()
            assert get(address + "explorer/api/contract").json()["task"] == real_task.ref.task
            checks = awaited_audit(address, real_task)["report"]["checks"]
            assert [check["name"] for check in checks if check["status"] != "passed"] == ["result-file"]
        finally:
            # A shell starts background jobs with Ctrl-C ignored. The command takes SIGTERM the same way.
            explorer.send_signal(signal.SIGTERM)
        assert "Traceback" not in explorer.communicate()[1]
    assert explorer.returncode == 0


def test_wrong_arguments_are_refused_before_there_is_a_page(node, sender, contract, tmp_path):
    nothing = dict.fromkeys(("run", "rpc", "contract", "task", "transcript"))
    named = {"rpc": node.url, "contract": contract}
    for given, message in (
        ({}, "Give a run folder, or both --rpc and --contract"),
        ({"run": tmp_path}, "not a run folder"),
        ({"run": tmp_path, "task": 1}, "Leave out --contract and --task"),
        (named | {"transcript": tmp_path}, "Name it with --task"),
        (named | {"task": 10**6}, "has no task 1000000"),
        (named | {"contract": "0x12"}, "not an address"),
        (named | {"contract": sender.address}, "There is no contract"),
    ):
        with pytest.raises(InputError, match=message), open_subject(**nothing | given):
            pass


def test_a_port_in_use_is_refused(node, contract):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        open_subject(None, node.url, contract, None, None) as subject,
        open_workers(0) as workers,
        pytest.raises(InputError, match=r"is in use.*--port"),
        open_explorer(subject, workers, taken.getsockname()[1]),
    ):
        pass
