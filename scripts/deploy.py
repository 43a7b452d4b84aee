"""Deploy FedWeb's contract with Ape.

ape run deploy                                      # on a chain that ends with the command
ape run deploy --network http://127.0.0.1:8545      # on a running devnet
ape run deploy --network URL --account ALIAS        # anywhere, from one of `ape accounts list`
"""

from typing import Any

import click
from ape import accounts, project
from ape.cli import ConnectedProviderCommand

from fedweb.chain.rpc.node import Node


@click.command(cls=ConnectedProviderCommand)
@click.option("--account", metavar="ALIAS", help="Who pays.  [default: a test account, on a local devnet]")
def cli(provider: Any, account: str | None) -> None:
    """Deploy FedWeb's contract, and print its address."""
    if account is not None:
        deployer = accounts.load(account)
    elif provider.network.is_dev or Node(provider.uri).is_local_devnet:
        deployer = accounts.test_accounts[0]
    else:
        raise click.UsageError("This is not a local devnet. Name who pays with --account ALIAS.")
    click.echo(deployer.deploy(project.FedWeb).address)
