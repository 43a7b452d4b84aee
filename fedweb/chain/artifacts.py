"""The compiled contracts that ship in the package."""

import json
import re
from importlib.resources import files
from typing import Any

from fedweb.errors import InputError

NAMES = ("FedWeb", "FedWebRewards", "PatternVerifier", "DemoToken")
COMPILED = (*NAMES, "WrappedSignatureCheck")
"""With the one that only FedWeb itself runs."""

_METADATA = re.compile("(fea2646970667358221220[0-9a-f]{64}64736f6c6343[0-9a-f]{6}0033)?")
"""What solc appends by default, as under Ape: INVALID, then the sources' hash and its version in CBOR."""


def abi(name: str = "FedWeb") -> list[dict[str, Any]]:
    """A contract's ABI, as in `web3.eth.contract(address, abi=fedweb.abi())`.

    `name` is FedWeb, FedWebRewards, PatternVerifier or DemoToken.
    """
    return list(_artifact(name)["abi"])


def bytecode(name: str = "FedWeb") -> str:
    """The code that deploys a contract, as 0x and hex. `name` is as for `abi`."""
    return str(_artifact(name)["bytecode"])


def _artifact(name: str) -> Any:
    if name not in NAMES:
        raise InputError(f"The contracts are {', '.join(NAMES)}, and {name!r} is none of them.")
    return compiled(name)


def compiled(name: str) -> Any:
    return json.loads(files("fedweb.chain").joinpath(f"{name}.json").read_bytes())


DEPLOYED_BYTECODE = bytes.fromhex(_artifact("FedWeb")["deployedBytecode"][2:])


def is_fedweb(code: object) -> bool:
    """Whether a node's answer is FedWeb's code. Metadata may follow, which no jump of that code reaches."""
    ours = "0x" + DEPLOYED_BYTECODE.hex()
    return isinstance(code, str) and code.startswith(ours) and bool(_METADATA.fullmatch(code, len(ours)))
