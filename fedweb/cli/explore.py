"""`fedweb explore`: the web page."""

import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from fedweb.cli.terminal import say, show


@click.command()
@click.argument("run", metavar="[DIR]", required=False, type=click.Path(path_type=Path))
@click.option("--rpc", metavar="URL", help="The node to read from.  [default: the folder's own devnet]")
@click.option("--contract", metavar="ADDRESS", help="The contract whose tasks to show.")
@click.option("--task", type=int, metavar="ID", help="Open on this task.")
@click.option(
    "--transcript",
    metavar="PATH|URL",
    help="The folder of that task's transcripts, or its server.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 2**16 - 1),
    metavar="N",
    help="On 127.0.0.1; 0 takes a free one.  [default: 8560, if it is free]",
)
@click.option(
    "--export",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Audit, write the page as static files for any web host, and exit.",
)
@click.option(
    "--auditor", metavar="TEXT", help="With --export: your name, for the page to say whose audit it shows."
)
def explore(port: int | None, folder: Path | None, auditor: str | None, **named: Any) -> None:
    """Show tasks, their patterns and their audits in a web page, until Ctrl-C.

    \b
    Examples:
      fedweb explore run
      fedweb explore run --export site
      fedweb explore --rpc http://127.0.0.1:8545 --contract 0x5FbDB2315678afecb367f032d93F642f64180aa3
    """
    from fedweb.explorer.export import export
    from fedweb.explorer.server import open_explorer
    from fedweb.explorer.subject import open_subject
    from fedweb.workers import open_workers

    if folder is None and auditor is not None:
        raise click.UsageError("--auditor belongs to --export.")
    if folder is not None:
        if port is not None:
            raise click.UsageError("--export serves nothing. Leave out --port.")
        with open_subject(**named) as subject, open_workers() as workers:
            export(subject, workers, folder, auditor)
        say(f"Wrote {folder}. Open its index.html, or put the folder on any web host.")
        return

    with (
        open_subject(**named) as subject,
        open_workers() as workers,
        open_explorer(subject, workers, port) as address,
        suppress(KeyboardInterrupt),
    ):
        show(address)
        say("Open this address in a browser. Ctrl-C stops the explorer.")
        while True:
            time.sleep(3600)
