"""`fedweb init` and `fedweb up`: a site's commands."""

import json
import logging
import shlex
from contextlib import suppress
from pathlib import Path

import click

from fedweb.cli.flags import listening_flags
from fedweb.cli.signing import keystore_password, password_flag
from fedweb.cli.terminal import say, show

_folder = click.argument("folder", metavar="[DIR]", type=click.Path(path_type=Path), default=".")


@click.command()
@_folder
def init(folder: Path) -> None:
    """Write a site's file, fedweb.toml, which `fedweb up` runs as it is.

    \b
    Example:
      fedweb init
    """
    from fedweb.api.site_file.template import write_template

    path = write_template(folder)
    command = "fedweb up" + ("" if folder == Path() else f" {shlex.quote(str(folder))}")
    say(f"Wrote {path}. Put your own questions in it, and run: {command}")


@click.command()
@_folder
@listening_flags
@click.option(
    "--proxy",
    multiple=True,
    metavar="ADDRESS",
    help="Believe X-Forwarded-For from this address or network, as from loopback. May repeat.",
)
@password_flag
@click.option("--json", "as_json", is_flag=True, help="Once ready, print one line of JSON.")
def up(
    folder: Path, host: str, port: int, proxy: tuple[str, ...], password_file: Path | None, as_json: bool
) -> None:
    """Run the site in DIR until Ctrl-C: ask its questions in every period, and serve their results.

    It prints the lines for your page. After a crash, the same command goes on where the site stood.

    \b
    Example:
      fedweb up
    """
    from fedweb.api.site import open_site
    from fedweb.api.site_file.reading import read_config

    chain = read_config(folder).chain
    password = keystore_password(chain.keystore, password_file) if chain and chain.keystore else None
    log_as_a_site()
    with open_site(folder, host, port, proxy, password) as site, suppress(KeyboardInterrupt):
        lines = "Put these lines in your page:\n\n" + "\n".join(site.lines) + "\n"
        if as_json:
            names = ("rpc", "chain_id", "contract", "analyst")
            say(lines)
            show(
                json.dumps({"format": 1, "url": site.url} | {at: getattr(site.described, at) for at in names})
            )
        else:
            show(f"\n{lines}\nThe site and its dashboard are at {site.url}/")
        say("Ctrl-C stops it.")
        site.run(lambda: False)
    say("Stopped. `fedweb up` goes on from here.")


def log_as_a_site() -> None:
    """Many tasks run at once. The site tells of their steps itself, and their warnings say whose they are."""
    from fedweb.site.runs import THREAD

    def name_the_task(record: logging.LogRecord) -> bool:
        if (thread := record.threadName or "").startswith(THREAD):
            record.msg = f"{thread}: {record.msg}"
        return True

    for name in ("server", "aggregator"):
        logging.getLogger(f"fedweb.{name}").setLevel(logging.WARNING)
    # One would repeat the site's forecast in each period, and the other what its health shows.
    for name in ("aggregator.precision_log", "trustee"):
        logging.getLogger(f"fedweb.{name}").setLevel(logging.ERROR)
    for handler in logging.getLogger("fedweb").handlers:
        handler.addFilter(name_the_task)
