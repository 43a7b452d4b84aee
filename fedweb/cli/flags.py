"""Groups of flags that several commands share. Their values go to `api.settings` as typed."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Command = Callable[..., Any]
Flag = Callable[[Command], Command]


class Seconds(click.ParamType):
    """A length of time. Unlike click's own ranges, it refuses "nan" and "inf"."""

    name = "seconds"

    def __init__(self, least: float = 0) -> None:
        self._least = least

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        seconds: float = click.FLOAT.convert(value, param, ctx)
        if not self._least <= seconds <= 10**9:
            self.fail(f"{value} is not a number of seconds from {self._least:g} up.", param, ctx)
        return seconds


def together(*flags: Flag) -> Flag:
    def decorate(command: Command) -> Command:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return decorate


pattern_flags = together(
    click.option(
        "--kind",
        required=True,
        type=click.Choice(["item", "itemset", "sequence", "funnel"]),
        help="What to look for. A funnel's steps are --items, in order.",
    ),
    click.option(
        "--min-support",
        metavar="SHARE",
        help="The share of owners who must hold it: 0.05 or 5%.  [required, but for a funnel]",
    ),
    click.option("--max-length", type=int, metavar="N", help="The longest pattern."),
)

privacy_flags = together(
    click.option("--epsilon", metavar="NUMBER", help="The most that the task costs one owner.  [default: 2]"),
    click.option("--collusion", metavar="SHARE", help="Of a cohort, how many may collude.  [default: 1/3]"),
    click.option("--dropout", metavar="SHARE", help="Of a cohort, how many may drop out.  [default: 0.1]"),
    click.option(
        "--min-cohort", type=int, metavar="N", help="The least cohort size.  [default: 100; drop-in: 25]"
    ),
    click.option(
        "--planner",
        type=click.Choice(["adaptive", "direct", "paper"]),
        help="direct: one round, for a few items; needs trustees.  [default: adaptive]",
    ),
    click.option(
        "--tolerance", metavar="SHARE", help="adaptive: how near the threshold a wrong call is acceptable."
    ),
    click.option(
        "--responders", type=int, metavar="N", help="paper: owners a candidate, P.  [default: 1000]"
    ),
    click.option(
        "--max-answers", type=int, metavar="N", help="paper: candidates an owner, K.  [default: 50]"
    ),
    click.option(
        "--max-responses",
        type=int,
        metavar="N",
        help="paper: answers that force a call, τ.  [default: 100000]",
    ),
    click.option(
        "--saving",
        type=click.Choice(["reuse", "padding", "none"]),
        help="paper: what spare answers do.  [default: reuse]",
    ),
)

trustees_flag = click.option(
    "--trustees", type=int, metavar="N", help="A drop-in task, with 2 to 5 trustees.  [default: a live task]"
)
expected_owners_flag = click.option(
    "--expected-owners", type=int, metavar="N", help="drop-in: your guess of how many owners will report."
)
delta_flag = click.option(
    "--delta", metavar="CHANCE", help="drop-in: allow (ε, δ)-DP, such as 1e-9.  [default: pure ε]"
)
arrival_flag = click.option(
    "--arrival",
    type=click.Choice(["random", "file"]),
    help="drop-in: owners come at random, or in the order of their first rows.  [default: random]",
)
paced_flag = click.option(
    "--paced", is_flag=True, help="drop-in: the clock closes rounds, so that no flood of reports can."
)
drop_in_flags = together(trustees_flag, expected_owners_flag, delta_flag, paced_flag, arrival_flag)

confirmations_flag = click.option(
    "--confirmations",
    type=click.IntRange(0, 2**32 - 1),
    metavar="N",
    help="Blocks that must follow a step before owners act on it.  "
    "[default: 12; 2 for `task create --paced`; 0 on a local devnet]",
)
rpc_flag = click.option(
    "--rpc", required=True, metavar="URL", help="An Ethereum node: http, ws, or an IPC path."
)
contract_flag = click.option("--contract", required=True, metavar="ADDRESS", help="FedWeb's contract.")

server_flag = click.option("--server", required=True, metavar="URL", help="The task's aggregator.")

task_flags = together(
    rpc_flag,
    contract_flag,
    click.option("--task", required=True, type=int, metavar="ID", help="The task's number."),
)

json_flag = click.option("--json", "as_json", is_flag=True, help="Print only JSON on standard output.")

rules_flag = click.option(
    "--rules", is_flag=True, help="Also show rules: of those who hold some items, how many hold another."
)

output_flags = together(
    json_flag,
    rules_flag,
    click.option(
        "--csv",
        type=click.Path(dir_okay=False, writable=True, path_type=Path),
        metavar="FILE",
        help="Also write the patterns as CSV.",
    ),
    click.option("--maximal", is_flag=True, help="Show only the patterns that no longer one contains."),
)

worker_flags = together(
    click.option("--processes", type=click.IntRange(1), metavar="N", help="Workers.  [default: one a core]"),
    click.option("--dask", metavar="ADDRESS", help="Use this Dask scheduler's workers instead."),
)

listening_flags = together(
    click.option("--host", default="127.0.0.1", show_default=True, metavar="ADDRESS", help="Listen here."),
    click.option(
        "--port",
        type=click.IntRange(0, 2**16 - 1),
        default=8600,
        show_default=True,
        metavar="N",
        help="0 takes a free one.",
    ),
)
