"""A devnet's chain in a file: xz-compressed JSON, with Anvil's own dump under "anvil"."""

import gzip
import lzma
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec
from filelock import FileLock, Timeout

from fedweb.chain.rpc.node import Node
from fedweb.errors import InputError, RunError
from fedweb.files import write_atomically

FORMAT = 1


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Two devnets on one file would each overwrite the other's blocks."""
    lock = FileLock(path.with_name(f".{path.name}.lock"), timeout=0, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"Another devnet is running on {path}. Stop it, or use another file.") from None
    except OSError as error:
        raise InputError(f"Cannot keep the devnet's chain in {path}: {error.strerror}.") from None
    try:
        yield
    finally:
        with suppress(OSError):
            Path(lock.lock_file).unlink()
        lock.release()


def write_state(node: Node, path: Path) -> None:
    """Replace the file in one step, so that a crash leaves the old chain or the new one."""
    dump = msgspec.json.decode(gzip.decompress(bytes.fromhex(node.request("anvil_dumpState")[2:])))
    for transaction in dump["transactions"]:
        # Call traces repeat each input and event, and only debuggers read them.
        transaction["info"]["traces"] = []
    data = lzma.compress(msgspec.json.encode({"format": FORMAT, "anvil": dump}), preset=2)
    try:
        write_atomically(path, data)
    except OSError as error:
        raise RunError(f"Cannot save the devnet's chain in {path}: {error.strerror}.") from None


def read_state(path: Path) -> tuple[bytes, int]:
    """Anvil's dump as JSON, and the time of its first block."""
    try:
        saved = msgspec.json.decode(lzma.decompress(path.read_bytes()))
        if saved["format"] <= FORMAT:
            times = (int(block["header"]["timestamp"], 16) for block in saved["anvil"]["blocks"])
            return msgspec.json.encode(saved["anvil"]), min(times)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (lzma.LZMAError, msgspec.DecodeError, KeyError, TypeError, ValueError):
        raise InputError(f"{path} is not a devnet's saved chain, or it is damaged.") from None
    raise InputError(f"{path} has format {saved['format']}, and this version reads {FORMAT}. Upgrade FedWeb.")
