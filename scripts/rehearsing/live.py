"""A live task: owners drop out of every round, and the aggregator is killed while uploads come in."""

import signal
import time
from collections.abc import Mapping, Sequence
from typing import Any

from fedweb.chain.model.history import TaskRef
from fedweb.cli.terminal import say
from fedweb.owner.client import fetch_progress
from rehearsing.party import Party
from rehearsing.stage import Stage


def rehearse_live(stage: Stage, crowd: Sequence[object], owners: int, given: Mapping[str, Any]) -> str:
    """Returns what happened, in words."""
    flags = "--owners", owners, "--deadline", given["deadline"], "--grace", given["grace"]
    first = stage.serve(*flags)
    fleet = stage.caller(*crowd, "--drop-rate", given["drop_rate"] or "5%")
    _await_uploads(stage.url, stage.ref, fleet)
    first.stop(signal.SIGKILL)
    say("Killed the aggregator. Starting it again.")
    second = stage.serve(*flags)
    while not fleet.has_ended():
        second.check_running()
        time.sleep(0.2)
    tally = fleet.told()
    return f"{tally['uploads']:,} uploads, {tally['dropouts']:,} dropouts and one kill"


def _await_uploads(url: str, ref: TaskRef, fleet: Party) -> None:
    """Return when some uploads are in and others awaited, or just after, if a tiny task is too quick."""
    most = 0
    while True:
        fleet.check_running()
        standing = fetch_progress(url, ref)
        most = max(most, standing.awaited) if standing.stage == "upload" else 0
        if standing.awaited < most or standing.stage == "unmask" or standing.round > 1:
            return
        time.sleep(0.02)
