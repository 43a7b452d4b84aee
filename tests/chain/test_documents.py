import contextlib
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fedweb.chain.encoding.documents import NewerFormat, decode, encode, kind_of
from fedweb.chain.model.history import Closing, Conclusion, Opening
from fedweb.chain.model.terms import LiveTerms, Terms
from fedweb.errors import InputError
from fedweb.planning.settings import PaperSettings
from tests.chain.samples import CONCLUSION, closing, opening, terms

# Published tasks hold these spellings, so they change only with a new format.
SPELLINGS = {
    Terms: b'{"rules":{"kind":"item","min_support":"1/20","max_length":null,"epsilon":"2",'
    b'"threat":{"collusion":"1/3","dropout":"1/10"},"min_cohort":100,'
    b'"planner":{"name":"adaptive","version":1,"tolerance":null}},'
    b'"catalogue":["item 0","item 1"],"catalogue_from_records":false,"title":"","format":1}',
    Opening: b'{"supply":{"0":100},"plan":{"pool":[[0],[1]],"queries":[{"candidates":[[0],[1]],'
    b'"draws":[{"group":0,"start":0,"count":100}],"epsilon":"1/2","form":"counts","cap":null,"edges":[]}]}}',
    Closing: b'{"releases":[{"status":"released","roster":100,"uploads":100,"sums":[20,77]}],'
    b'"decisions":{"accepted":[[0]],"rejected":[[1]]}}',
    Conclusion: b'{"supply":{"1":100},"outcome":{"findings":[{"pattern":[0],'
    b'"estimate":{"support":"1/5","low":"1/10","high":"3/10"}}],"undecided":[[2]]},'
    b'"owners":100,"epsilon_spent":"1/2"}',
}


FORMAT_1 = replace(terms(3), format=1)


@pytest.mark.parametrize("document", [replace(terms(2), format=1), opening(2), closing(2), CONCLUSION])
def test_each_document_has_its_published_spelling(document):
    assert encode(document) == SPELLINGS[kind_of(document)]
    assert decode(SPELLINGS[kind_of(document)], kind_of(document), FORMAT_1) == document


@given(
    st.lists(st.text(), min_size=1, unique=True),
    st.text(),
    st.fractions(Fraction(1, 1000), 1, max_denominator=10**9),
)
def test_any_names_and_thresholds_come_back_unchanged(names, title, support):
    rules = replace(terms().rules, min_support=support, planner=PaperSettings())
    document = LiveTerms(rules, tuple(names), title=title)
    assert decode(encode(document), Terms) == document


def test_equal_documents_have_equal_bytes():
    plain = replace(CONCLUSION, supply={2: 5, 10: 7}, epsilon_spent=Fraction(2))
    assert encode(replace(plain, supply={np.int64(10): 7, 2: np.int64(5)}, epsilon_spent=2)) == encode(plain)


@pytest.mark.parametrize(
    ("kind", "old", "new", "reason"),
    [
        (Terms, b'"1/20"', b'"2/40"', "canonical"),
        (Terms, b'"1/20"', b'"0.05"', "fraction"),
        (Terms, b'"1/20"', b'"1e999999999"', "fraction"),
        (Terms, b'"1/20"', b'"1/0"', "fraction"),
        (Terms, b'"1/20"', b'"1/' + b"9" * 301 + b'"', "fraction"),
        (Terms, b'"1/20"', b'"3"', "min-support"),
        (Terms, b'"epsilon":"2"', b'"epsilon":2', "canonical"),
        (Terms, b'"epsilon":"2"', b'"epsilon":"9","epsilon":"2"', "canonical"),
        (Terms, b'"title":""', b'"title":"","more":1', "canonical"),
        (Terms, b'"title":"",', b"", "canonical"),
        (Terms, b'"title":""', b'"title":"\xff"', "(?i)utf-8"),
        (Terms, b'"title":""', b'"more":' + b"[" * 100_000, "recursion"),
        (Terms, b"item 1", b"item 0", "twice"),
        (Terms, b'"format":1', b'"format":0', "no format 0"),
        (Opening, b'{"0":100}', b'{"1":1,"0":100}', "canonical"),
        (Opening, b'{"0":100}', b'{"0":-1}', "negative"),
        (Opening, b'"pool":[[0]', b'"pool":[[3]', "outside the catalogue"),
        (Opening, b'"candidates":[[0]', b'"candidates":[[-1]', "outside the catalogue"),
        (Opening, b'"1/2"', b'"0"', "positive"),
        (Opening, b',"cap":null', b"", "canonical"),
        (Opening, b'"group":0,"start":0', b'"start":0,"group":0', "canonical"),
        (Opening, b'"count":100', b'"count":4294967296', "32 bits"),
        (Closing, b"[20,", b"[2147483648,", "32 bits"),
        (Closing, b"[20,", b"[20, ", "canonical"),
        (Closing, b"[[1]]", b"[[]]", "empty"),
        (Conclusion, b"[[2]]", b"[[3]]", "outside the catalogue"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_document_is_refused_with_its_reason(kind, old, new, reason):
    with pytest.raises(ValueError, match=reason) as caught:
        decode(SPELLINGS[kind].replace(old, new), kind, FORMAT_1)
    assert not isinstance(caught.value, InputError)


def test_a_newer_format_asks_for_an_upgrade_whatever_else_it_holds():
    with pytest.raises(NewerFormat, match="Upgrade"):
        decode(b'{"rules":7,"format":4}', Terms)


def test_terms_that_no_reader_would_take_are_not_published():
    for catalogue in ((), ("a", "a"), ("\ud800",)):
        with pytest.raises(InputError, match="cannot be published"):
            encode(replace(terms(), catalogue=catalogue))


@given(
    st.sampled_from(list(SPELLINGS)),
    st.integers(0, 300),
    st.integers(0, 3),
    st.text('0123456789/-",[]{}e', max_size=3),
)
def test_a_damaged_document_is_refused_or_is_another_canonical_one(kind, at, cut, patch):
    data = SPELLINGS[kind][:at] + patch.encode() + SPELLINGS[kind][at + cut :]
    with contextlib.suppress(ValueError):
        assert encode(decode(data, kind, FORMAT_1)) == data
