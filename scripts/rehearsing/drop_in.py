"""A drop-in task: a few owners at a time, and the aggregator and a trustee are each killed once."""

import signal
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from fedweb.api.trustee import init_trustee
from fedweb.chain.model.terms import DropInTerms
from fedweb.chain.signing.cards import read_card
from fedweb.cli.terminal import say
from fedweb.owner.client import fetch_progress
from fedweb.planning.rules import DropInRules
from fedweb.protocol.wire import TaskProgress
from rehearsing.stage import Stage


def with_trustees(
    rules: DropInRules, catalogue: tuple[str, ...], scratch: Path, seconds: int
) -> tuple[DropInTerms, list[Path]]:
    """Terms with new trustees' cards and an end, and those trustees' folders."""
    folders = [scratch / f"trustee-{at + 1}" for at in range(rules.trustees)]
    cards = tuple(read_card(init_trustee(folder)) for folder in folders)
    return DropInTerms(rules, catalogue, trustees=cards, ends=int(time.time()) + seconds), folders


def rehearse_drop_in(
    stage: Stage, crowd: Sequence[object], folders: Sequence[Path], given: Mapping[str, Any]
) -> str:
    """Returns what happened, in words."""
    flags = "--deadline", given["deadline"]
    server = stage.serve(*flags)
    trustees = [stage.caller("trustee", "run", folder, "--yes") for folder in folders]
    fleet = stage.caller(*crowd, "--at-once", given["at_once"], "--arrival", given["arrival"] or "random")

    def wait_until(reached: Callable[[TaskProgress], bool]) -> None:
        while not reached(fetch_progress(stage.url, stage.ref)):
            for party in (server, fleet, *trustees):
                party.check_sound()
            time.sleep(0.02)

    wait_until(lambda now: now.enrolled > 0 and now.enrolled >= now.awaited)
    server.stop(signal.SIGKILL)
    say("Killed the aggregator, half way through the first round's reports. Starting it again.")
    server = stage.serve(*flags)
    wait_until(lambda now: now.stage in ("verify", "release") or now.round > 1 or now.phase == "finished")
    trustees[-1].stop(signal.SIGKILL)
    say("Killed a trustee, at work on the first batch. Starting it again.")
    trustees[-1] = stage.caller("trustee", "run", folders[-1], "--yes")
    wait_until(lambda now: now.phase == "finished" or (fleet.has_ended() and now.awaited > 0))
    if fetch_progress(stage.url, stage.ref).phase != "finished":
        say("Every owner has reported, and a round wants more. Winding the chain on to the task's end.")
        stage.node.request("evm_mine", DropInTerms.of(stage.terms).ends)
    wait_until(lambda now: now.phase == "finished")
    for party in (fleet, *trustees):
        party.has_ended(wait=True)
        party.check_sound()
    return f"{fleet.told()['uploads']:,} reports, {given['at_once']} online at a time, and two kills"
