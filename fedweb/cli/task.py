"""`fedweb task`: the analyst's commands."""

import json
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from fedweb.cli.flags import (
    confirmations_flag,
    contract_flag,
    delta_flag,
    expected_owners_flag,
    json_flag,
    paced_flag,
    pattern_flags,
    privacy_flags,
    rpc_flag,
    rules_flag,
    task_flags,
)
from fedweb.cli.reading import allowlist_column_flag, catalogue_options
from fedweb.cli.signing import Signing, signing_flags
from fedweb.cli.terminal import inert, say, show
from fedweb.cli.terms import terms_text
from fedweb.records.options import ReadOptions

_LONGEST_TITLE = 60


@click.group()
def task() -> None:
    """Create tasks, and look at those on a chain.

    \b
    Example:
      fedweb task list --rpc http://127.0.0.1:8545 --contract 0x5FbDB2315678afecb367f032d93F642f64180aa3
    """


@task.command()
@rpc_flag
@click.option("--contract", metavar="ADDRESS", help="FedWeb's contract.")
@click.option("--deploy", is_flag=True, help="Deploy a new contract instead.")
@click.option(
    "--items",
    required=True,
    type=click.Path(allow_dash=True),
    metavar="FILE",
    help="The public catalogue, one item a line.",
)
@pattern_flags
@privacy_flags
@click.option(
    "--trustee",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="CARD",
    help="Once for each of a drop-in task's 2 to 5 trustees.  [default: a live task]",
)
@expected_owners_flag
@click.option("--duration", metavar="TIME", help="drop-in: how long it takes reports, such as 12h or 7d.")
@delta_flag
@paced_flag
@click.option("--title", default="", metavar="TEXT", help="What owners see first.")
@click.option(
    "--allowlist",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The wallets that may take part.  [default: all]",
)
@allowlist_column_flag
@click.option("--aggregator", metavar="ADDRESS", help="The wallet that will run it.  [default: the sender]")
@confirmations_flag
@signing_flags
@json_flag
@catalogue_options
def create(signing: Signing, reading: ReadOptions, as_json: bool, **given: Any) -> None:
    """Publish a task. Its terms can never change.

    \b
    Example:
      fedweb task create --rpc http://127.0.0.1:8545 --contract 0x5FbDB2315678afecb367f032d93F642f64180aa3 \\
        --items apps.txt --kind itemset --min-support 10% --title "Apps used together"
    """
    from fedweb.api.create_task import TaskKeywords, create_task

    given |= {name: value for name, value in asdict(reading).items() if name in TaskKeywords.__annotations__}
    ref = create_task(**given, **signing.keywords())
    created = f"Created task {ref.task} of contract {ref.contract} on chain {ref.chain_id}."
    show(json.dumps({"format": 1, **asdict(ref)}) if as_json else created)


@task.command("list")
@rpc_flag
@contract_flag
@json_flag
def list_(rpc: str, contract: str, as_json: bool) -> None:
    """List a contract's tasks.

    \b
    Example:
      fedweb task list --rpc http://127.0.0.1:8545 --contract 0x5FbDB2315678afecb367f032d93F642f64180aa3
    """
    from fedweb.api.tasks import list_tasks
    from fedweb.chain.rpc.node import Node

    tasks = list_tasks(Node(rpc), contract)
    if as_json:
        show(json.dumps({"format": 1, "tasks": tasks}))
    elif tasks:
        heading = _columns("Task", "State", "Rounds", "Kind", "Support", "ε", "Title")
        show("\n".join([heading, *map(_row, tasks)]))
    else:
        show("The contract has no tasks yet.")


@task.command("show")
@task_flags
@json_flag
@rules_flag
def show_(rpc: str, contract: str, task: int, as_json: bool, rules: bool) -> None:
    """Show a task's terms in plain words, and how far it has come.

    \b
    Example:
      fedweb task show --rpc http://127.0.0.1:8545 --contract 0x5FbDB2315678afecb367f032d93F642f64180aa3 \\
        --task 1
    """
    from fedweb.api.tasks import describe_task, open_task
    from fedweb.chain.rpc.node import Node
    from fedweb.cli.table import result_text
    from fedweb.protocol.plain_terms import plain_terms
    from fedweb.protocol.published_result import chain_result

    reader = open_task(Node(rpc), contract, task)
    described, result = describe_task(reader), None
    if described["state"] == "finished" and (history := reader.history()).finalized:
        result = chain_result(history, history.finalized, reader.gas())
    if as_json:
        show(
            json.dumps(
                described
                | {"result": result.to_dict(rules=rules and result.kind == "itemset") if result else None}
            )
        )
        return
    stage = "Ended, incomplete" if result and not result.complete else described["state"].capitalize()
    state = f"{stage}. Rounds opened: {described['rounds']:,}."
    show(f"Task {task} of contract {reader.ref.contract} on chain {reader.ref.chain_id}\n")
    show(terms_text([*plain_terms(reader.task()), ("State", state)]))
    if result:
        show("\n" + result_text(result, rules))
        say("This is the result as published. `fedweb audit` checks it.")


def _row(task: dict[str, Any]) -> str:
    from fedweb.protocol.plain_terms import plain_number

    if "rules" not in task:
        return _columns(task["task"], task["state"], "", "", "", "", inert(task["reason"]))
    rules = task["rules"]
    support, epsilon = 100 * Fraction(rules["min_support"]), Fraction(rules["epsilon"])
    figures = task["rounds"], rules["kind"], f"{plain_number(support)}%", plain_number(epsilon)
    return _columns(task["task"], task["state"], *figures, inert(task["title"][:_LONGEST_TITLE]))


def _columns(*cells: object) -> str:
    return "{:>4}  {:<10}  {:>6}  {:<8}  {:>7}  {:>6}  {}".format(*cells).rstrip()
