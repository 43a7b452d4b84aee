"""`fedweb fleet`: a file's records as owners of a served task."""

import json
from dataclasses import replace
from typing import Any

import click

from fedweb.cli.flags import Seconds, arrival_flag, json_flag, server_flag, task_flags, worker_flags
from fedweb.cli.reading import reading_options_without_items
from fedweb.cli.terminal import show
from fedweb.records.options import ReadOptions

_AT_ONCE = 100


@click.command()
@click.argument("file", type=click.Path(allow_dash=True))
@task_flags
@server_flag
@click.option("--owners", type=int, metavar="N", help="Use N of the records, drawn at random.")
@click.option(
    "--drop-rate",
    default="0",
    show_default=True,
    metavar="SHARE",
    help="live: of the owners, how many fall silent in each round, at a random stage.",
)
@click.option(
    "--at-once",
    type=click.IntRange(1),
    metavar="N",
    help=f"drop-in: how many are online at a time.  [default: {_AT_ONCE}]",
)
@arrival_flag
@click.option(
    "--patience",
    type=Seconds(),
    default=600,
    show_default=True,
    help="How long to wait for a server or a node that is away.",
)
@worker_flags
@json_flag
@reading_options_without_items
def fleet(file: str, rpc: str, contract: str, task: int, reading: ReadOptions, **given: Any) -> None:
    """Let each record of FILE take part in a served task, over HTTP, with a throwaway wallet.

    It is for trials and load tests: this machine sees every record. It ends with the task, or once all
    owners of a drop-in task have reported.

    \b
    Example:
      fedweb fleet baskets.csv --rpc http://127.0.0.1:8545 \\
        --contract 0x5FbDB2315678afecb367f032d93F642f64180aa3 --task 1 --server http://127.0.0.1:8600
    """
    from fedweb.api.loading import arriving, load
    from fedweb.api.settings import in_file_order, share
    from fedweb.api.tasks import open_task
    from fedweb.chain.rpc.node import Node
    from fedweb.fleet.remote import TALLIES, lane_of, run_fleet, tally_text
    from fedweb.workers import open_workers

    drop_rate = float(share(given["drop_rate"], "drop_rate"))
    reader = open_task(Node(rpc), contract, task)
    terms = reader.task().terms
    at_once = lane_of(terms).online_at_once(given["at_once"], _AT_ONCE, given["arrival"], drop_rate)
    population = load(file, terms.rules.kind, vars(replace(reading, items=terms.catalogue))).population
    population = arriving(population, given["owners"], in_file_order(given))
    with open_workers(given["processes"], given["dask"]) as workers:
        tally = run_fleet(population, reader, given["server"], workers, drop_rate, given["patience"], at_once)
    counts = {name: tally[name] for name in TALLIES}
    end = (
        "All owners have reported"
        if at_once and tally["uploads"] == len(population)
        else "The task has ended"
    )
    show(json.dumps({"format": 1, **counts}) if given["as_json"] else f"{end}. {tally_text(tally)}")
