"""`fedweb audit`: the auditor's command."""

import json
from contextlib import nullcontext
from typing import Any

import click

import fedweb
from fedweb.cli.flags import json_flag, worker_flags
from fedweb.cli.report import report_text
from fedweb.cli.terminal import show


@click.command()
@click.argument("run", metavar="[DIR]", required=False, type=click.Path())
@click.option("--rpc", metavar="URL", help="The node to read from.  [default: the folder's own devnet]")
@click.option("--contract", metavar="ADDRESS", help="The contract that holds the task.")
@click.option("--task", type=int, metavar="ID", help="The task's number.")
@click.option("--transcript", metavar="PATH|URL", help="The folder of the task's transcripts, or its server.")
@click.option("--owner", metavar="ADDRESS", help="Also show this wallet's rounds, spent ε and proofs.")
@click.option(
    "--receipt",
    type=click.Path(),
    metavar="FILE",
    help="What `join --json` or a page gave an owner of a drop-in task. Its report must not be left out.",
)
@json_flag
@worker_flags
def audit(as_json: bool, **settings: Any) -> None:
    """Check a task's history, trusting nothing that its aggregator says.

    The chain shows whether the result follows from the published sums, and the transcripts whether
    those follow from the owners' signed uploads, or the trustees' signed totals. Exits 1 on a fault.

    \b
    Examples:
      fedweb audit run
      fedweb audit --rpc http://127.0.0.1:8545 --contract 0x5FbD…0aa3 --task 1 --transcript https://host
    """
    from rich.console import Console

    console = Console(stderr=True)
    with console.status("Auditing…") if console.is_terminal else nullcontext():
        report = fedweb.audit(**settings)
    show(json.dumps(report.to_dict()) if as_json else report_text(report))
    if not report.passed:
        raise click.exceptions.Exit(1)
