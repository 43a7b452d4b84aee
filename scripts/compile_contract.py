"""Compile the contracts into the ABIs and bytecode that ship in the package.

Run `make contract` after changing the Solidity source.
"""

import json
from pathlib import Path
from typing import Any

import solcx

from fedweb.chain.artifacts import COMPILED

ROOT = Path(__file__).resolve().parent.parent
ARTIFACTS = ROOT / "fedweb" / "chain"
SOURCES = {name: f"contracts/{name}.sol" for name in COMPILED}

SETTINGS = {
    # Ganache stops at Shanghai.
    "evmVersion": "shanghai",
    "optimizer": {"enabled": True, "runs": 200},
    # Readers compare the deployed code with ours, so a changed comment must not change it.
    "metadata": {"appendCBOR": False, "bytecodeHash": "none"},
    "outputSelection": {
        path: {name: ["abi", "evm.bytecode.object", "evm.deployedBytecode.object"]}
        for name, path in SOURCES.items()
    },
}


def compile_contracts() -> dict[str, dict[str, Any]]:
    sources = {path: {"content": (ROOT / path).read_text(encoding="utf-8")} for path in SOURCES.values()}
    output = solcx.compile_standard(
        {"language": "Solidity", "sources": sources, "settings": SETTINGS},
        solc_binary=ROOT / "scripts" / "solc.js",
    )
    return {name: _artifact(output["contracts"][path][name]) for name, path in SOURCES.items()}


def _artifact(contract: dict[str, Any]) -> dict[str, Any]:
    return {
        "abi": contract["abi"],
        "bytecode": "0x" + contract["evm"]["bytecode"]["object"],
        "deployedBytecode": "0x" + contract["evm"]["deployedBytecode"]["object"],
    }


if __name__ == "__main__":
    for name, artifact in compile_contracts().items():
        (ARTIFACTS / f"{name}.json").write_text(json.dumps(artifact, indent=1) + "\n", encoding="utf-8")
