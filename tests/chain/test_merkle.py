import json
import random
import shutil
import subprocess
from pathlib import Path

import pytest

from fedweb.chain.signing.merkle import MerkleTree, leaf, proves

ROOT = Path(__file__).parents[2]
OPENZEPPELIN = """
const { StandardMerkleTree } = require("@openzeppelin/merkle-tree");
const trees = JSON.parse(require("fs").readFileSync(0)).map((values) => {
  const tree = StandardMerkleTree.of(values, ["uint32", "address", "bytes32"]);
  return { root: tree.root, proofs: values.map((value) => tree.getProof(value)) };
});
console.log(JSON.stringify(trees));
"""


def spelled(data):
    return "0x" + data.hex()


def test_roots_and_proofs_agree_with_openzeppelins_library():
    rng = random.Random(0)
    sizes = [1, 2, 3, 4, 5, 7, 8, 9, 33]
    trees = [[(rng.randrange(2**32), rng.randbytes(20), rng.randbytes(32)) for _ in range(n)] for n in sizes]
    as_json = [
        [[query, spelled(wallet), spelled(digest)] for query, wallet, digest in tree] for tree in trees
    ]
    command = [shutil.which("node"), "-e", OPENZEPPELIN]
    theirs = subprocess.run(
        command, input=json.dumps(as_json), cwd=ROOT, text=True, capture_output=True, check=True
    )
    for values, expected in zip(trees, json.loads(theirs.stdout), strict=True):
        tree = MerkleTree(leaf(*value) for value in values)
        assert spelled(tree.root) == expected["root"]
        assert [list(map(spelled, tree.proof(leaf(*value)))) for value in values] == expected["proofs"]


def test_a_proof_holds_for_its_own_leaf_alone():
    tree = MerkleTree(leaf(number) for number in range(6))
    assert [proves(tree.root, leaf(n), tree.proof(leaf(2))) for n in range(7)] == [n == 2 for n in range(7)]
    with pytest.raises(KeyError):
        tree.proof(leaf(6))


def test_an_empty_tree_has_the_zero_root():
    assert MerkleTree([]).root == bytes(32)
