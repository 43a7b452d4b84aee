"""To write the vectors anew: python -m tests.chain.test_pattern_tree"""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fedweb.chain.encoding.documents import decode, encode
from fedweb.chain.encoding.pattern_tree import PatternTree, pattern_id
from fedweb.chain.model.history import Conclusion
from fedweb.chain.model.terms import LiveTerms
from fedweb.chain.signing.keys import keccak
from fedweb.patterns.kinds import Kind
from fedweb.planning.rules import LiveRules
from tests.auditing.second_auditor import check_patterns_root
from tests.chain.samples import CONCLUSION, concluded, terms

VECTORS = Path(__file__).parent / "vectors" / "patterns.json"
CATALOGUE = ("swap", "stake", "\U0001f5f3 vote", "\uff4dint", 'say "hi"')
SWAP, STAKE, VOTE, MINT, SAY = CATALOGUE
CASES = {
    "no patterns": (Kind.ITEM, []),
    "one item": (Kind.ITEM, [(STAKE,)]),
    "itemsets": (Kind.ITEMSET, [(SWAP,), (SAY,), (SWAP, STAKE), (VOTE, MINT), (SWAP, STAKE, VOTE)]),
    "sequences": (Kind.SEQUENCE, [(SWAP,), (SWAP, SWAP), (SWAP, STAKE), (STAKE, SWAP)]),
}


def spelled(data):
    return "0x" + data.hex()


def vector(kind, patterns):
    given_terms = LiveTerms(LiveRules(kind, Fraction(1, 20)), CATALOGUE)
    conclusion = concluded(CATALOGUE, {names: Fraction(1, 2 * at + 1) for at, names in enumerate(patterns)})
    tree = PatternTree(given_terms, conclusion.outcome.findings)
    ids = [pattern_id(kind, (keccak(name.encode()) for name in names)) for names in patterns]
    return {
        "terms": encode(given_terms).decode(),
        "conclusion": encode(conclusion, given_terms).decode(),
        "root": spelled(tree.root),
        "patterns": [
            {"items": list(names), "id": spelled(each), "path": list(map(spelled, tree.path(each)))}
            | dict(zip(("support", "low", "high"), tree.shares[each], strict=True))
            for names, each in zip(patterns, ids, strict=True)
        ],
    }


def vectors():
    return {"format": 1, "cases": {name: vector(*case) for name, case in CASES.items()}}


def test_the_vectors_that_other_clients_share_still_hold():
    assert json.loads(VECTORS.read_bytes()) == vectors()


@given(
    st.sampled_from([Kind.ITEMSET, Kind.SEQUENCE]),
    st.dictionaries(
        st.lists(st.sampled_from(CATALOGUE), min_size=1, unique=True).map(tuple),
        st.fractions(0, 1),
        max_size=9,
    ),
)
def test_an_auditor_written_from_the_docs_gets_the_same_root(kind, supports):
    if kind is Kind.ITEMSET:
        supports = {tuple(sorted(names, key=CATALOGUE.index)): share for names, share in supports.items()}
    given_terms, conclusion = (
        LiveTerms(LiveRules(kind, Fraction(1, 20)), CATALOGUE),
        concluded(CATALOGUE, supports),
    )
    data = encode(conclusion, given_terms)
    check_patterns_root(encode(given_terms), data[:-86], data[-86:])
    assert decode(data, Conclusion, given_terms) == conclusion


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.replace(b'"1/5"', b'"1/4"'),
        lambda data: data.replace(b'"pattern":[0]', b'"pattern":[1]'),
        lambda data: data[:-66] + b"0" * 64 + data[-2:],
        lambda data: data[:-66] + data[-66:].upper(),
        lambda data: data[:-86] + b"}",
        lambda data: data[:-1] + data[-86:],
        lambda data: data + b" ",
    ],
    ids=["support", "pattern", "root", "upper case", "no root", "two roots", "white space"],
)
def test_a_conclusion_that_does_not_end_with_its_own_root_is_refused(change):
    with pytest.raises(ValueError, match="root of its patterns"):
        decode(change(encode(CONCLUSION, terms())), Conclusion, terms())


def test_a_conclusion_of_format_1_has_no_root():
    first = replace(terms(), format=1)
    assert b"root" not in encode(CONCLUSION, first)
    with pytest.raises(ValueError, match="canonical"):
        decode(encode(CONCLUSION, terms()), Conclusion, first)


if __name__ == "__main__":
    VECTORS.write_text(json.dumps(vectors(), indent=1) + "\n", encoding="ascii")
