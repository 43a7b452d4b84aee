"""`fedweb demo`: a whole task and its audit, on made-up owners."""

import json
import tempfile
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import click

import fedweb
from fedweb.cli.flags import json_flag
from fedweb.cli.mining import present
from fedweb.cli.report import report_text
from fedweb.cli.terminal import say, show

_MIN_SUPPORT = "20%"


@click.command()
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="Keep the run here, to explore.")
@click.option("--owners", type=click.IntRange(100, 100_000), default=800, show_default=True, metavar="N")
@click.option("--trustees", type=int, default=2, show_default=True, metavar="N", help="From 2 to 5.")
@click.option("--web", is_flag=True, help="Keep an example dApp running, and take part in a browser.")
@click.option("--site", is_flag=True, help="Keep the example dApp running as a site, with its dashboard.")
@json_flag
def demo(out: Path | None, owners: int, trustees: int, web: bool, site: bool, as_json: bool) -> None:
    """Run and audit a whole task on synthetic owners.

    The wallets, the noise, the trustees and the chain are real. Only the records are made up.

    \b
    Examples:
      fedweb demo --out run
      fedweb demo --site
      fedweb demo --web
    """
    if site and (web or trustees != 2):
        raise click.UsageError(
            "--site runs two trustees and a page of its own. Leave out --web and --trustees."
        )
    if site:
        _keep_site_running(out, owners, as_json)
    elif web:
        _keep_dapp_running(out, owners, trustees, as_json)
    else:
        _mine_and_audit(out, owners, trustees, as_json)


def _keep_site_running(out: Path | None, owners: int, as_json: bool) -> None:
    from fedweb.cli.site import log_as_a_site
    from fedweb.demo.site.running import PAST_PERIODS, open_site_demo

    log_as_a_site()
    say(f"The crowd is made up: {owners:,} visitors a period. Playing {PAST_PERIODS} past periods first.")
    with suppress(KeyboardInterrupt), open_site_demo(out, owners) as (addresses, wait):
        told = f"The example dApp: {addresses.url}\nIts dashboard: {addresses.server}/"
        show(json.dumps(asdict(addresses)) if as_json else told)
        say("Open both in a browser. A period lasts two minutes. Ctrl-C stops the demo.")
        wait()


def _keep_dapp_running(out: Path | None, owners: int, trustees: int, as_json: bool) -> None:
    from fedweb.demo.parties import open_demo

    with open_demo(out, owners, trustees, _MIN_SUPPORT) as (addresses, wait), suppress(KeyboardInterrupt):
        show(json.dumps(asdict(addresses)) if as_json else addresses.url)
        say("Open this address in a browser. The crowd keeps a place for you. Ctrl-C stops the demo.")
        wait()


def _mine_and_audit(out: Path | None, owners: int, trustees: int, as_json: bool) -> None:
    from fedweb.cli.progress import RoundProgress
    from fedweb.simulation.synthetic import FEATURES, features_used

    say(f"Synthetic data: which features do {_MIN_SUPPORT} of {owners:,} made-up wallets use together?")
    records = features_used(owners)
    with tempfile.TemporaryDirectory(prefix="fedweb-") as scratch:
        folder = out or Path(scratch)
        with RoundProgress():
            result = fedweb.mine(
                records,
                kind="itemset",
                min_support=_MIN_SUPPORT,
                items=FEATURES,
                planner="direct",
                out=folder,
                trustees=trustees,
            )
        present(result, as_json, rules=True)
        report = fedweb.audit(folder)
    (say if as_json else show)("\n" + report_text(report))
    if not report.passed:
        raise click.exceptions.Exit(1)
