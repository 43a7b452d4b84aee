"""Keystores on the command line: making one, naming one, and its password. No flag takes a secret."""

import logging
import os
import stat
import sys
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click

from fedweb.cli.flags import Command, together
from fedweb.cli.terminal import say, show
from fedweb.errors import InputError

PASSWORD_VARIABLE = "FEDWEB_PASSWORD"

_log = logging.getLogger(__name__)

password_flag = click.option(
    "--password-file",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help=f"Its first line is the keystore's password.  [default: ${PASSWORD_VARIABLE}, or ask]",
)

wallet_flags = together(
    click.option(
        "--keystore", type=click.Path(path_type=Path), metavar="FILE", help="Sign with this wallet."
    ),
    password_flag,
    click.option("--signer", metavar="URL", help="Or with this signer, by eth_signTypedData_v4."),
    click.option("--browser", is_flag=True, help="Or with your browser's wallet, on a local page."),
    click.option("--wallet", metavar="ADDRESS", help="The account, if there are several."),
)

_signing_flags = together(
    click.option(
        "--keystore",
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="The wallet that sends transactions.  [default: a development key, on a local devnet only]",
    ),
    password_flag,
    click.option("--max-fee", metavar="GWEI", help="The most to pay for a unit of gas.  [default: no cap]"),
)


@dataclass(frozen=True)
class Signing:
    """What `signing_flags` gathered."""

    keystore: Path | None
    password_file: Path | None
    max_fee: str | None
    """In gwei, as typed."""

    def password(self) -> str | None:
        """None without a keystore. May ask at the terminal."""
        return keystore_password(self.keystore, self.password_file)

    def keywords(self) -> dict[str, Any]:
        """As the public functions take them."""
        return {"keystore": self.keystore, "password": self.password(), "max_fee": self.max_fee}


def signing_flags(command: Command) -> Command:
    """Add the flags of a transaction key, and hand them to `command` as one argument, `signing`."""

    @wraps(command)
    def gather(*arguments: Any, **values: Any) -> Any:
        signing = Signing(values.pop("keystore"), values.pop("password_file"), values.pop("max_fee"))
        return command(*arguments, signing=signing, **values)

    return _signing_flags(gather)


def keystore_password(keystore: Path | None, password_file: Path | None) -> str | None:
    if keystore is None:
        if password_file is not None:
            raise InputError("--password-file belongs to --keystore.")
        return None
    from fedweb.chain.sending.keystore import sealed_key

    # Nobody should type a password for a file that is not there.
    sealed_key(keystore)
    return _password(keystore, password_file, twice=False)


@click.command("new-wallet")
@click.argument("file", type=click.Path(path_type=Path))
@password_flag
def new_wallet(file: Path, password_file: Path | None) -> None:
    """Make a wallet in the encrypted keystore FILE, and print its address.

    \b
    Example:
      fedweb new-wallet wallet.json
    """
    from fedweb.chain.sending.keystore import create_keystore
    from fedweb.chain.signing.keys import checksummed

    address = create_keystore(file, _password(file, password_file, twice=True))
    say(f"The wallet is in {file}. Keep the file and its password: neither can be recovered.")
    show(checksummed(address))


def _password(keystore: Path, file: Path | None, twice: bool) -> str:
    if file is not None:
        return _first_line(file)
    # Taken out of the environment, so that no worker or other child process inherits it.
    if (password := os.environ.pop(PASSWORD_VARIABLE, None)) is not None:
        return password
    if not (sys.stdin and sys.stdin.isatty()):
        raise InputError(
            f"There is no terminal to ask for the password of {keystore}. "
            f"Use --password-file, or set {PASSWORD_VARIABLE}."
        )
    return str(click.prompt(f"Password of {keystore}", hide_input=True, confirmation_prompt=twice, err=True))


def _first_line(file: Path) -> str:
    try:
        with file.open(encoding="utf-8-sig") as opened:
            mode, line = os.fstat(opened.fileno()).st_mode, opened.readline(2**16)
    except OSError as error:
        # Not named: the likeliest mistake is to give the password itself.
        raise InputError(f"Cannot read the file that --password-file names: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{file} is not UTF-8 text.") from None
    if os.name == "posix" and stat.S_ISREG(mode) and mode & 0o044:
        _log.warning("Other users can read the password in %s. Run chmod 600 on it.", file)
    return line.rstrip("\n")
