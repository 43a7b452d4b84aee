"""`fedweb serve`: the aggregator's command."""

import json
import math
from pathlib import Path
from typing import Any

import click

from fedweb.cli.flags import Seconds, listening_flags, rules_flag, task_flags, worker_flags
from fedweb.cli.reading import allowlist_column_flag
from fedweb.cli.signing import Signing, signing_flags
from fedweb.cli.terminal import show


@click.command()
@task_flags
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Keep the run and the server's state here.",
)
@listening_flags
@click.option(
    "--allowlist", type=click.Path(path_type=Path), metavar="FILE", help="The task's, if it has one."
)
@allowlist_column_flag
@click.option(
    "--allow-origin",
    multiple=True,
    metavar="URL",
    help="Let pages of this site call the server, or of all with *. May repeat.",
)
@click.option("--owners", type=click.IntRange(1), metavar="N", help="live: begin once N owners are at hand.")
@click.option(
    "--window",
    type=Seconds(),
    help="live: begin this long after the first enrolment.  [default: 600, unless --owners is given]",
)
@click.option(
    "--deadline",
    type=Seconds(least=1),
    default=300,
    show_default=True,
    help="live: the longest that a stage takes. drop-in: how long trustees have after the end.",
)
@click.option(
    "--grace",
    type=Seconds(),
    default=15,
    show_default=True,
    help="live: close a stage that has enough replies once none has come for this long.",
)
@click.option("--linger", type=Seconds(), help="Serve this long after the end.  [default: until Ctrl-C]")
@signing_flags
@worker_flags
@click.option("--json", "as_json", is_flag=True, help="Once ready, print one line of JSON.")
@rules_flag
def serve(signing: Signing, as_json: bool, rules: bool, linger: float | None, **given: Any) -> None:
    """Run a task as its aggregator, for owners who call over HTTP.

    After a crash or Ctrl-C, the same command takes the task up where the chain stands.

    \b
    Example:
      fedweb serve --rpc http://127.0.0.1:8545 --contract 0x5FbDB2315678afecb367f032d93F642f64180aa3 \\
        --task 1 --owners 500 --out run
    """
    import fedweb
    from fedweb.cli.table import result_text

    def announce(url: str) -> None:
        show(json.dumps({"format": 1, "url": url}) if as_json else f"Serving task {given['task']} at {url}")

    fedweb.serve(
        **given,
        **signing.keywords(),
        linger=math.inf if linger is None else linger,
        on_ready=announce,
        on_result=None if as_json else lambda result: show(result_text(result, rules)),
    )
