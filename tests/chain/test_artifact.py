import json
import runpy
from pathlib import Path

import pytest

import fedweb
from fedweb.chain.artifacts import COMPILED, DEPLOYED_BYTECODE, is_fedweb
from fedweb.chain.signing.keys import keccak

SCRIPT = Path(__file__).parents[2] / "scripts" / "compile_contract.py"


def test_the_shipped_abi_and_bytecode_are_those_of_the_source():
    script = runpy.run_path(str(SCRIPT))
    shipped = {name: json.loads((script["ARTIFACTS"] / f"{name}.json").read_bytes()) for name in COMPILED}
    assert shipped == script["compile_contracts"](), "run `make contract`"


def test_the_shipped_code_is_the_published_one():
    """Readers accept this code alone. Changing it would strand every task that exists."""
    manual = Path(__file__).parents[2] / "docs" / "contract.md"
    assert keccak(DEPLOYED_BYTECODE).hex() in manual.read_text(encoding="utf-8")


def test_only_solcs_own_metadata_may_follow_the_code():
    code = "0x" + DEPLOYED_BYTECODE.hex()
    metadata = "fe" + (b"\xa2\x64ipfs\x58\x22\x12\x20" + bytes(32) + b"\x64solc\x43\0\x08\x27\0\x33").hex()
    assert is_fedweb(code)
    assert is_fedweb(code + metadata)
    others = [
        code[:-2],
        code + "00",
        code + metadata[2:],
        code + metadata + "00",
        code[:-2] + "00" + metadata,
    ]
    assert not any(map(is_fedweb, [*others, code + "5b" + metadata[2:], None, "0x"]))


def test_an_unknown_contract_has_no_abi():
    with pytest.raises(fedweb.InputError, match="FedWebRewards"):
        fedweb.abi("Rewards")
