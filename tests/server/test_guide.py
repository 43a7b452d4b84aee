"""The guides to both kinds of task, followed as they are written."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

from tests.server.parties import FOREVER, free_port, until

DOCS = Path(__file__).parents[2] / "docs"
STEP = re.compile(r"Terminal (\d)(, which keeps running)?:\n\n```sh\n(.*?)```", re.S)
READY = re.compile("The devnet is ready|Serving task 1|Enrolled|Serving as trustee")


def adapted(commands, node_port, server_port):
    """Only what a person would type at a prompt is added, and free ports stand in for the usual ones."""
    commands = commands.replace(":8545", f":{node_port}").replace(":8600", f":{server_port}")
    added = {"devnet": f"--port {node_port}", "serve": f"--port {server_port}", "join": "--yes"}
    for command, flags in (added | {"trustee run": "--yes"}).items():
        commands = commands.replace(f"fedweb {command}", f"fedweb {command} {flags}")
    *earlier, last = re.split(r"(?<!\\)\n", commands.strip())
    return "\n".join([*earlier, f"exec {last}"])


def stop(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGINT)
    return process.wait(FOREVER)


def follow(guide, folder):
    """Returns the run's result, and what each terminal showed."""
    text, ports = (DOCS / guide).read_text(), (free_port(), free_port())
    steps = STEP.findall(text)
    assert len(steps) == text.count("```sh")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "FEDWEB_PASSWORD": "a password for this test"}
    running = {}

    def screen(terminal):
        return (folder / f"terminal-{terminal}").read_text()

    with ExitStack() as stack:
        for terminal, keeps_running, commands in steps:
            if commands.startswith("fedweb audit"):
                for party in running.keys() - {"1", "3"}:
                    assert running[party].wait(FOREVER) == 0, screen(party)
                until(lambda: "The task has ended" in screen("3"))
            with (folder / f"terminal-{terminal}").open("a") as output:
                process = subprocess.Popen(
                    ["sh", "-ec", adapted(commands, *ports)],
                    cwd=folder,
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    start_new_session=True,
                    # A test run in the background would hand down an ignored Ctrl-C.
                    preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
                )
            stack.callback(stop, process)
            if keeps_running:
                running[terminal] = process
                until(lambda at=terminal: READY.search(screen(at)) or running[at].poll() is not None)
                assert process.poll() is None, screen(terminal)
            else:
                assert process.wait(FOREVER) == 0, screen(terminal)
        assert stop(running["3"]) == stop(running["1"]) == 0

    assert "Audit passed" in screen("2")
    # The noise is real, so the patterns are compared with the run's own, which the audit has checked.
    result = json.loads((folder / "run" / "result.json").read_text())
    assert re.findall(r"% +([a-z]+)$", screen("3"), re.M) == [each["items"][0] for each in result["patterns"]]
    # Nine in ten hold the first two, and hardly anyone the others. Noise undoes this less than once in 10⁶.
    found = {each["items"][0] for each in result["patterns"]}
    assert found & {"swap", "stake"}
    assert not found >= {"vote", "mint"}
    return result, screen


def test_the_live_guide_ends_with_patterns_a_receipt_and_a_passed_audit(tmp_path):
    result, screen = follow("live-guide.md", tmp_path)
    assert "anchored, as the contract confirms" in screen("4")
    assert result["owners"] == 121


def test_the_drop_in_guide_leads_from_two_cards_to_an_audited_result(tmp_path):
    result, screen = follow("drop-in-guide.md", tmp_path)
    assert "acknowledged by the aggregator" in screen("2")
    assert "Example DAO" in screen("5")
    assert all("keys are erased" in screen(terminal) for terminal in "45")
    assert (result["trustees"], result["rejected_reports"]) == (2, 0)
