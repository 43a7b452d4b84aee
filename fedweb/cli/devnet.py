"""`fedweb devnet`: a local chain to try FedWeb on."""

import json
from contextlib import suppress
from pathlib import Path

import click

from fedweb.cli.terminal import say, show


@click.command()
@click.option(
    "--port", default=8545, show_default=True, metavar="N", help="On 127.0.0.1; 0 takes a free one."
)
@click.option(
    "--state",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Keep the chain here, and continue it on the next start.",
)
@click.option("--json", "as_json", is_flag=True, help="Once ready, print one line of JSON.")
def devnet(port: int, state: Path | None, as_json: bool) -> None:
    """Run Anvil with FedWeb's contract deployed, until Ctrl-C.

    The contract has the same address on every devnet.

    \b
    Example:
      fedweb devnet --state chain.state
    """
    from fedweb.chain.rpc.node import Node
    from fedweb.devnet.process import Devnet
    from fedweb.devnet.service import ensure_contract, keep_running

    with Devnet(state, port) as chain, suppress(KeyboardInterrupt):
        node = Node(chain.url)
        contract = ensure_contract(node)
        chain.save()
        if as_json:
            show(json.dumps({"format": 1, "rpc": chain.url, "chain_id": node.chain_id, "contract": contract}))
        else:
            show(f"RPC       {chain.url}\nChain id  {node.chain_id}\nContract  {contract}")
        say("The devnet is ready. Ctrl-C stops it.")
        keep_running(chain)
    say(f"Stopped. The chain is in {state}." if state else "Stopped. Without --state the chain is gone.")
