"""Wallets in encrypted keystore files (Web3 Secret Storage, as Geth, Foundry and ethers write them)."""

import json
import os
import re
import unicodedata
from pathlib import Path

from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.sender import Sender
from fedweb.chain.signing.dev_keys import DEV_KEYS
from fedweb.chain.signing.keys import Key
from fedweb.errors import InputError

SCRYPT_COST = 2**18
"""Geth's standard: 256 MiB and about a second for each guess at the password."""

_MOST_BYTES = 2**16


def create_keystore(path: Path, password: str) -> bytes:
    """Make a new wallet in a file that only this user can read. Returns its address."""
    from eth_account import Account

    if not password:
        raise InputError("The password is empty. A keystore is only as safe as its password.")
    key = Key.fresh()
    sealed = json.dumps(Account.encrypt(key.secret, password, kdf="scrypt", iterations=SCRYPT_COST))
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        raise InputError(f"{path} exists, and a wallet is never overwritten. Choose another name.") from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    with os.fdopen(descriptor, "w") as file:
        file.write(sealed + "\n")
        file.flush()
        os.fsync(descriptor)
    return key.address


def read_keystore(path: Path, password: str | None) -> Key:
    from eth_account import Account

    sealed = sealed_key(path)
    if password is None:
        raise InputError(f"The keystore {path} needs its password.")
    # Geth and Foundry take a password as it was typed, and ethers in its NFKC form.
    for spelling in dict.fromkeys((password, unicodedata.normalize("NFKC", password))):
        try:
            return Key(bytes(Account.decrypt(sealed, spelling)))
        except (ValueError, KeyError, TypeError, AttributeError, NotImplementedError) as error:
            if "MAC mismatch" not in str(error):
                raise _not_a_keystore(path) from None
    raise InputError(f"The password does not open {path}.")


def sealed_key(path: Path) -> dict[str, object]:
    """The file's JSON. No error quotes the file, which may be a bare key."""
    if re.fullmatch("(0x)?[0-9a-fA-F]{64}", str(path)):
        raise InputError("--keystore takes a file, never a key. That key is now in your shell's history.")
    try:
        with path.open("rb") as file:
            sealed = json.loads(file.read(_MOST_BYTES))
    except OSError as error:
        raise InputError(f"Cannot read the keystore {path}: {error.strerror}.") from None
    except (ValueError, RecursionError):
        raise _not_a_keystore(path) from None
    if not isinstance(sealed, dict) or "crypto" not in map(str.lower, sealed):
        raise _not_a_keystore(path)
    return sealed


def open_sender(
    node: Node, keystore: Path | None = None, password: str | None = None, max_fee: int | None = None
) -> Sender:
    """Without a keystore, the first development account of a local devnet. `max_fee` is in wei."""
    if keystore is not None:
        sender = Sender(node, read_keystore(keystore, password).secret, max_fee)
    elif node.is_local_devnet:
        sender = Sender(node, DEV_KEYS[0], max_fee)
    else:
        raise InputError(
            f"{node.name} is not a local devnet, so transactions need a funded wallet of your own. "
            "Name it with --keystore; `fedweb new-wallet` makes one."
        )
    if node.is_local_devnet and not node.quantity("eth_getBalance", sender.address, "latest"):
        node.fund(sender.address)
    return sender


def _not_a_keystore(path: Path) -> InputError:
    return InputError(
        f"{path} is not an encrypted keystore, or it is damaged. `fedweb new-wallet` makes one."
    )
