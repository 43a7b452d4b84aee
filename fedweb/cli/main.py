"""The `fedweb` command: its subcommands, and how every one of them ends."""

import logging
import os
import sys
from typing import NoReturn

import click

import fedweb
from fedweb.cli import (
    audit,
    demo,
    devnet,
    explore,
    fleet,
    join,
    mining,
    results,
    serve,
    signing,
    site,
    task,
    trustee,
)
from fedweb.cli.repeats import Commands
from fedweb.cli.terminal import Notices, say
from fedweb.errors import FedWebError, InputError
from fedweb.signals import stop_as_on_ctrl_c

_INTERRUPTED = 130


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(fedweb.__version__, prog_name="fedweb", message="%(prog)s %(version)s")
def cli() -> None:
    """Find the items, itemsets and sequences that are common among wallet holders, without seeing
    any holder's data, and let anyone audit the result on chain.

    \b
    Example:
      fedweb demo
    """


for command in (
    demo.demo,
    site.init,
    site.up,
    results.results,
    mining.mine,
    mining.simulate,
    mining.exact,
    audit.audit,
    explore.explore,
    devnet.devnet,
    task.task,
    serve.serve,
    trustee.trustee,
    join.join,
    fleet.fleet,
    signing.new_wallet,
):
    cli.add_command(command)


def main() -> NoReturn:
    """Exits 0 when done, 1 when an audit found a fault or a run failed, and 2 on wrong use."""
    # FedWeb's matrices are too small for BLAS's threads, which would start in every worker and spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    stop_as_on_ctrl_c()
    log = logging.getLogger("fedweb")
    log.addHandler(Notices())
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        sys.exit(cli.main(prog_name="fedweb", standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except (click.Abort, KeyboardInterrupt):
        _end("Stopped.", _INTERRUPTED)
    except FedWebError as error:
        _end(f"Error: {error}", 2 if isinstance(error, InputError) else 1)
    except OSError as error:
        _end(f"Error: {error}", 1)
    except MemoryError:
        _end("Error: out of memory. Use fewer owners (--owners), or a higher --min-support.", 1)


def _end(message: str, status: int) -> NoReturn:
    say(message)
    sys.exit(status)
