"""Rehearse a task with separate parties: a devnet, an aggregator and a fleet, each a process of its own.

In a live task, owners drop out of every round. With --trustees it is a drop-in task, whose trustees are
processes too, and one of them is killed once. So is the aggregator. It needs Linux or macOS. Example:

    python scripts/rehearse.py groceries.csv --kind item --min-support 0.1 --owners 2000 --out run
"""

import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from rehearsing.drop_in import rehearse_drop_in, with_trustees
from rehearsing.live import rehearse_live
from rehearsing.party import FEDWEB
from rehearsing.stage import Stage

from fedweb.api.loading import load
from fedweb.api.settings import expecting, make_rules, seconds, share
from fedweb.chain.model.terms import LiveTerms
from fedweb.cli.flags import Seconds, drop_in_flags, pattern_flags, privacy_flags
from fedweb.cli.reading import reading_options
from fedweb.cli.terminal import say, show
from fedweb.errors import FedWebError, InputError
from fedweb.planning.rules import DropInRules, LiveRules, Rules
from fedweb.records.options import ReadOptions
from fedweb.records.reader import Loaded
from fedweb.run_folder import RunFolder


@click.command(help=__doc__)
@click.argument("file", type=click.Path(exists=True, dir_okay=False))
@pattern_flags
@privacy_flags
@drop_in_flags
@click.option("--owners", type=click.IntRange(1), metavar="N", help="Use N of the records, drawn at random.")
@click.option("--out", required=True, type=click.Path(path_type=Path), metavar="DIR", help="The run folder.")
@click.option("--drop-rate", metavar="SHARE", help="live: in each round.  [default: 5%]")
@click.option(
    "--at-once", type=click.IntRange(1), default=5, show_default=True, help="drop-in: as for `fleet`."
)
@click.option("--duration", default="1d", show_default=True, metavar="TIME", help="drop-in: the task's.")
@click.option("--deadline", type=Seconds(least=1), default=120, show_default=True, help="As for `serve`.")
@click.option("--grace", type=Seconds(), default=5, show_default=True, help="As for `serve`.")
@reading_options
def main(file: str, reading: ReadOptions, **given: Any) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(_rehearse(file, reading, given))
    except FedWebError as error:
        say(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)


def _rehearse(file: str, reading: ReadOptions, given: dict[str, Any]) -> int:
    folder, started = RunFolder(given["out"]), time.monotonic()
    folder.check_unused()
    share(given["drop_rate"] or 0, "drop_rate")
    rules, loaded, owners = _task(file, reading, given)
    folder.create()
    crowd = "fleet", file, "--owners", owners, *_as_flags(reading), "--json"
    with ExitStack() as stack:
        catalogue = loaded.population.catalogue
        told: dict[str, Any] = {
            "catalogue_from_records": loaded.catalogue_from_records,
            "title": "A rehearsal",
        }
        if not isinstance(rules, DropInRules):
            stage = Stage(stack, folder, LiveTerms(LiveRules.of(rules), catalogue, **told))
            happened = rehearse_live(stage, crowd, owners, given)
        else:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fedweb-")))
            terms, trustees = with_trustees(rules, catalogue, scratch, seconds(given["duration"], "duration"))
            stage = Stage(stack, folder, replace(terms, **told))
            happened = rehearse_drop_in(stage, crowd, trustees, given)

    taken, peak = time.monotonic() - started, max(each.peak_bytes for each in stage.aggregators)
    audited = subprocess.run([*FEDWEB, "audit", str(folder.path)], check=False).returncode
    show(
        f"{owners:,} owners, {happened} in {taken:.0f} s, without the audit. "
        f"The aggregator's peak memory: {peak / 1e6:.0f} MB."
    )
    return audited


def _task(file: str, reading: ReadOptions, given: dict[str, Any]) -> tuple[Rules, Loaded, int]:
    """Without --items the catalogue comes from the records, and the task says so."""
    rules = make_rules(given["kind"], given["min_support"], given["max_length"], given, counted_later=True)
    loaded = load(file, rules.kind, vars(reading))
    owners = given["owners"] or len(loaded.population)
    if owners > len(loaded.population):
        raise InputError(f"--owners is {owners:,}, and {file} has {len(loaded.population):,} records.")
    rules = expecting(rules, given, owners)
    return rules, loaded, owners


def _as_flags(reading: ReadOptions) -> list[str]:
    """The fleet reads the file as this script did, but takes its catalogue from the chain."""
    flags = []
    for name, value in vars(reading).items():
        flag = name.replace("_", "-")
        if value is True:
            flags.append(f"--{flag}")
        elif name == "header" and value is False:
            flags.append("--no-header")
        elif value and name not in ("items", "catalogue_column"):
            flags += (f"--{flag}={each}" for each in ([value] if isinstance(value, str) else value))
    return flags


if __name__ == "__main__":
    main()
