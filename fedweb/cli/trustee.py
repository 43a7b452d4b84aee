"""`fedweb trustee`: the commands of a drop-in task's trustee."""

import json
from pathlib import Path
from typing import Any

import click

import fedweb
from fedweb.cli.flags import contract_flag, json_flag, rpc_flag, server_flag, task_flags
from fedweb.cli.signing import keystore_password, password_flag, wallet_flags
from fedweb.cli.terminal import say, show
from fedweb.cli.terms import agrees

_folder = click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
_name = click.option("--name", metavar="TEXT", help="What owners see.  [default: the name of DIR]")
_yes = click.option("--yes", is_flag=True, help="Agree to the terms without being asked.")
_QUESTION = "Serve on these terms?"


@click.group()
def trustee() -> None:
    """Keep owners' answers private: `serve` for a site, or `init` and `run` for one task.

    \b
    Example:
      fedweb trustee init keys --name "Example DAO"
    """


@trustee.command()
@_folder
@click.option("--server", required=True, metavar="URL", help="The site's server.")
@rpc_flag
@contract_flag
@click.option("--analyst", required=True, metavar="ADDRESS", help="The site's wallet.")
@click.option(
    "--keystore",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Your wallet, which signs cards and needs no ether.",
)
@password_flag
@_name
@click.option("--max-epsilon", metavar="NUMBER", help="The most that a period may cost.  [default: 8]")
@click.option("--max-delta", metavar="CHANCE", help="The same for δ.  [default: 1e-6]")
@click.option(
    "--min-period", metavar="TIME", help="The shortest period.  [default: 1d; 1s on a local devnet]"
)
@click.option("--max-tasks", type=int, metavar="N", help="The most tasks in a period.  [default: 16]")
@_yes
def serve(folder: Path, password_file: Path | None, yes: bool, **given: Any) -> None:
    """Serve a site as its standing trustee, period after period, with keys in DIR.

    It makes keys for each task, serves the analyst's tasks that are within your limits, and erases the
    keys when a task ends. It only calls out, to your node and to the site. After a crash, run it again.

    \b
    Example:
      fedweb trustee serve keys --server https://fedweb.app.example --rpc http://127.0.0.1:8545 \\
        --contract 0x5FbD…0aa3 --analyst 0xf39F…2266 --keystore wallet.json
    """
    fedweb.serve_as_trustee(
        folder,
        password=keystore_password(given["keystore"], password_file),
        consent=lambda terms: agrees(terms, _QUESTION, yes),
        **{name: value for name, value in given.items() if value is not None},
    )


@trustee.command()
@_folder
@_name
@click.option(
    "--duration", default="90d", show_default=True, metavar="TIME", help="How long the card is good for."
)
@wallet_flags
@json_flag
def init(folder: Path, password_file: Path | None, as_json: bool, **given: Any) -> None:
    """Make a trustee's keys for one task in DIR, and DIR/card.json for the analyst.

    Sign the card with the wallet that people know you by. Without one, a new wallet signs it.

    \b
    Example:
      fedweb trustee init keys --name "Example DAO" --keystore wallet.json
    """
    from fedweb.chain.signing.cards import read_card

    path = fedweb.init_trustee(folder, password=keystore_password(given["keystore"], password_file), **given)
    say(f"Never copy, back up or restore {folder}: a second copy could release the same answers twice.")
    if as_json:
        show(json.dumps({"format": 1, "card": str(path), "wallet": read_card(path).wallet}))
    else:
        show(f"Give {path} to the analyst. It holds no secret.")


@trustee.command()
@_folder
@server_flag
@task_flags
@_yes
def run(folder: Path, yes: bool, **given: Any) -> None:
    """Serve as the trustee in DIR until the task ends, and then erase its keys.

    It shows the terms first. It only calls out, to your node and to the aggregator, and needs no ether.
    After a crash or Ctrl-C, run it again.

    \b
    Example:
      fedweb trustee run keys --server http://127.0.0.1:8600 --rpc http://127.0.0.1:8545 \\
        --contract 0x5FbDB2315678afecb367f032d93F642f64180aa3 --task 1
    """
    fedweb.run_trustee(folder, consent=lambda terms: agrees(terms, _QUESTION, yes), **given)
