"""`fedweb explore`: the web page."""

import time
from contextlib import ExitStack, suppress
from functools import partial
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
@click.option("--analyst", metavar="ADDRESS", help="Show the dashboard of this wallet's site.")
@click.option("--server", metavar="URL", help="That site's server, which has its transcripts.")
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
    help="Audit, write the page as static files, and exit.",
)
@click.option(
    "--auditor", metavar="TEXT", help="With --export: your name, for the page to say whose audit it shows."
)
def explore(
    port: int | None,
    folder: Path | None,
    auditor: str | None,
    analyst: str | None,
    server: str | None,
    **named: Any,
) -> None:
    """Show tasks, or a site's dashboard, with their audits in a web page, until Ctrl-C.

    DIR is the folder of a run or of a site.

    \b
    Examples:
      fedweb explore run
      fedweb explore my-site --export report
      fedweb explore --rpc http://127.0.0.1:8545 --contract 0x5FbDB2315678afecb367f032d93F642f64180aa3
    """
    from fedweb.api.dashboard import is_site_folder, open_chain_site
    from fedweb.explorer.dashboard.export import export_site
    from fedweb.explorer.export import export
    from fedweb.explorer.server import open_explorer, open_own_dashboard
    from fedweb.explorer.subject import open_subject
    from fedweb.workers import open_workers

    is_site = analyst is not None or (named["run"] is not None and is_site_folder(named["run"]))
    if folder is None and auditor is not None:
        raise click.UsageError("--auditor belongs to --export.")
    if folder is not None and port is not None:
        raise click.UsageError("--export serves nothing. Leave out --port.")
    if is_site and (named["task"] is not None or named["transcript"] is not None):
        raise click.UsageError("--task and --transcript name one task, and this is a whole site.")
    if server is not None and not is_site:
        raise click.UsageError("--server belongs to a site. Add --analyst, or for one task use --transcript.")

    with ExitStack() as stack:
        workers = stack.enter_context(open_workers())
        if is_site:
            place = named["run"], named["rpc"], named["contract"], analyst, server
            site = stack.enter_context(open_chain_site(*place, workers))
            write, serve = partial(export_site, site), partial(open_own_dashboard, site)
        else:
            subject = stack.enter_context(open_subject(**named))
            write, serve = partial(export, subject, workers), partial(open_explorer, subject, workers)
        if folder is not None:
            write(folder, auditor)
            say(f"Wrote {folder}. Open its index.html, or put the folder on any web host.")
            return
        with serve(port) as address, suppress(KeyboardInterrupt):
            show(address)
            say("Open this address in a browser. Ctrl-C stops the explorer.")
            while True:
                time.sleep(3600)
