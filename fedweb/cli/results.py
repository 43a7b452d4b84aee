"""`fedweb results`: a site's results, period by period."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fedweb
from fedweb.cli.flags import json_flag, rules_flag
from fedweb.cli.terminal import inert, show

if TYPE_CHECKING:
    from fedweb.protocol.site.results import PeriodResult, SiteResults

_STATES = {
    "upcoming": "It has not begun.",
    "open": "It is taking reports.",
    "waiting": "It is over, and its result is not on chain yet. If that lasts, the site's /health says why.",
    "invalid": "It has published a document that cannot be read, and has no result.",
}


@click.command()
@click.argument("folder", metavar="[DIR]", required=False, type=click.Path(path_type=Path))
@click.option("--rpc", metavar="URL", help="The node to read from.  [default: the site's own]")
@click.option("--contract", metavar="ADDRESS", help="The contract that holds the site's tasks.")
@click.option("--analyst", metavar="ADDRESS", help="The site's wallet.")
@click.option("--server", metavar="URL", help="The site's server, for a node that refuses old logs.")
@click.option("--question", metavar="NAME", help="Only this question.")
@rules_flag
@json_flag
@click.option(
    "--csv",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    metavar="FILE",
    help="Also write a row for each question, period and pattern.",
)
def results(as_json: bool, csv: Path | None, rules: bool, **given: Any) -> None:
    """Show a site's results from the chain, period by period.

    Name the site by its folder, which is this one by default, or by --rpc, --contract and --analyst.

    \b
    Examples:
      fedweb results --question features --csv features.csv
      fedweb results --rpc http://127.0.0.1:8545 --contract 0x5FbD…0aa3 --analyst 0xf39F…2266
    """
    found = fedweb.results(**given)
    if csv is not None:
        found.to_csv(csv)
    show(json.dumps(found.to_dict(rules=rules)) if as_json else "\n\n".join(_paragraphs(found, rules)))


def _paragraphs(found: "SiteResults", rules: bool) -> Iterator[str]:
    where = f"{found.analyst} on contract {found.contract} of chain {found.chain_id}"
    if found.name is None:
        yield f"The analyst {where} has made no task for a site yet."
        return
    yield f"{inert(found.name)}\nAnalyst {where}."
    for question, periods in found.questions.items():
        for is_empty, run in groupby(periods, lambda each: each.state == "empty"):
            if is_empty:
                yield _empty(question, list(run))
            else:
                yield from (_period(question, each, rules) for each in run)


def _period(question: str, period: "PeriodResult", rules: bool) -> str:
    from fedweb.cli.table import result_text

    result = period.result
    body = result_text(replace(result, contract=None), rules) if result else _STATES[period.state]
    return f"{_heading(question, [period])}, task {period.task}\n{body}"


def _empty(question: str, periods: Sequence["PeriodResult"]) -> str:
    had_task = {each.task is not None for each in periods}
    causes = {True: "nobody reported", False: "the site was down"}
    return f"{_heading(question, periods)}\nEmpty: {', or '.join(causes[it] for it in sorted(had_task))}."


def _heading(question: str, periods: Sequence["PeriodResult"]) -> str:
    from fedweb.protocol.plain_terms import plain_time

    first, last = periods[0], periods[-1]
    which = f"period {first.period}" if first is last else f"periods {first.period} to {last.period}"
    span = f"{plain_time(first.starts).removesuffix(' UTC')} to {plain_time(last.ends)}"
    return f"── {inert(question)}, {which}: {span}"
