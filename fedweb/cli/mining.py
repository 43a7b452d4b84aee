"""The commands that mine a file on one machine: mine, simulate and exact."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fedweb
from fedweb.cli.flags import (
    confirmations_flag,
    drop_in_flags,
    output_flags,
    pattern_flags,
    privacy_flags,
    worker_flags,
)
from fedweb.cli.reading import reading_options
from fedweb.cli.signing import Signing, signing_flags
from fedweb.cli.terminal import say, show
from fedweb.errors import InputError
from fedweb.records.options import ReadOptions

if TYPE_CHECKING:
    from fedweb.result import Result

_file = click.argument("file", type=click.Path(allow_dash=True))
_owners = click.option("--owners", type=int, metavar="N", help="Use N of the records, drawn at random.")


@click.command()
@_file
@pattern_flags
@privacy_flags
@drop_in_flags
@_owners
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="Keep the run here, to audit.")
@click.option("--rpc", metavar="URL", help="Anchor on this node.  [default: a devnet of its own]")
@confirmations_flag
@signing_flags
@worker_flags
@output_flags
@reading_options
def mine(
    file: str, reading: ReadOptions, as_json: bool, csv: Path | None, maximal: bool, rules: bool, **given: Any
) -> None:
    """Mine FILE with the real protocol.

    Each record becomes an owner with a wallet. Owners answer with noise, under secure aggregation,
    and every round is anchored on chain. With --trustees each sends one report, and trustees add the noise.

    \b
    Example:
      fedweb mine baskets.csv --kind itemset --min-support 10% --out run
    """
    from fedweb.cli.progress import RoundProgress

    _check_csv(csv, file, reading)
    _check_rules(rules, given["kind"])
    if given["out"] is None:
        say("Without --out the run is not kept, and cannot be audited.")
    signing: Signing = given.pop("signing")
    given |= {"keystore": signing.keystore, "password": signing.password(), "max_fee": signing.max_fee}
    with RoundProgress():
        result = fedweb.mine(file, **vars(reading), **given)
    present(result, as_json, csv, maximal, rules)


@click.command()
@_file
@pattern_flags
@privacy_flags
@drop_in_flags
@_owners
@click.option("--resample", is_flag=True, help="Unlimited owners, drawn with replacement.")
@click.option(
    "--drop-rate", metavar="SHARE", help="live: how many owners fall silent in each round, at a random stage."
)
@click.option("--seed", type=int, metavar="N", help="Repeat a simulation.")
@click.option("--baseline", type=click.Choice(["fedfpm", "rappor", "sfp"]), help="A local-DP method instead.")
@output_flags
@reading_options
def simulate(
    file: str, reading: ReadOptions, as_json: bool, csv: Path | None, maximal: bool, rules: bool, **given: Any
) -> None:
    """See in seconds what mining FILE would find.

    The same planner runs on counts alone, with no cryptography and no chain, and is scored against
    the exact answer. The output is not private.

    \b
    Example:
      fedweb simulate baskets.csv --kind itemset --min-support 5% --seed 1
    """
    _check_csv(csv, file, reading)
    _check_rules(rules, given["kind"])
    present(fedweb.simulate(file, **vars(reading), **given), as_json, csv, maximal, rules)


@click.command()
@_file
@pattern_flags
@output_flags
@reading_options
def exact(
    file: str, reading: ReadOptions, as_json: bool, csv: Path | None, maximal: bool, rules: bool, **given: Any
) -> None:
    """Find the true patterns of FILE, with no privacy.

    \b
    Example:
      fedweb exact events.csv --owner-column wallet --item-column app --kind item --min-support 5%
    """
    _check_csv(csv, file, reading)
    _check_rules(rules, given["kind"])
    present(fedweb.exact(file, **vars(reading), **given), as_json, csv, maximal, rules)


def _check_csv(csv: Path | None, file: str, reading: ReadOptions) -> None:
    inputs = [Path(each) for each in (file, reading.items) if isinstance(each, str)]
    if csv is not None and csv.exists() and any(each.exists() and csv.samefile(each) for each in inputs):
        raise InputError(f"--csv would overwrite {csv}, which is being read. Give it another name.")


def _check_rules(rules: bool, kind: str) -> None:
    from fedweb.result.model import check_has_rules

    if rules:
        check_has_rules(kind)


def present(
    result: "Result", as_json: bool, csv: Path | None = None, maximal: bool = False, rules: bool = False
) -> None:
    """Prints first, so that a CSV file that cannot be written loses nothing."""
    from fedweb.cli.table import result_text
    from fedweb.result import json_text

    if maximal:
        result = result.maximal()
    show(json_text(result, rules) if as_json else result_text(result, rules))
    if csv is not None:
        result.to_csv(csv)
