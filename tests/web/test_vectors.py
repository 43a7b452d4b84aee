"""Python's side of the vectors that the TypeScript owner is held to."""

import json

import pytest

from fedweb.chain.encoding import documents
from fedweb.chain.model.history import Closing, Opening
from fedweb.chain.model.terms import Terms
from tests.web.make_vectors import DIRECT_FILE, FILE, direct_vectors, vectors

COMMITTED = json.loads(FILE.read_bytes())
FIRST = COMMITTED["tasks"][0]
DIRECT = json.loads(DIRECT_FILE.read_bytes())


def test_the_committed_vectors_are_what_the_python_owner_computes():
    assert json.loads(json.dumps(vectors())) == COMMITTED
    assert json.loads(json.dumps(direct_vectors())) == DIRECT


@pytest.mark.parametrize("fault", COMMITTED["bad"]["terms"])
def test_python_refuses_the_bad_terms(fault):
    with pytest.raises(ValueError):  # noqa: PT011
        documents.decode(FIRST["terms"].replace(*COMMITTED["bad"]["terms"][fault], 1).encode(), Terms)


@pytest.mark.parametrize("fault", COMMITTED["bad"]["openings"])
def test_python_refuses_the_bad_openings(fault):
    terms = documents.decode(FIRST["terms"].encode(), Terms)
    opening = FIRST["rounds"][0]["opening"].replace(*COMMITTED["bad"]["openings"][fault], 1)
    with pytest.raises(ValueError):  # noqa: PT011
        documents.decode(opening.encode(), Opening, terms)


@pytest.mark.parametrize(
    ("group", "fault"), [(group, fault) for group, faults in DIRECT["bad"].items() for fault in faults]
)
def test_python_takes_each_document_of_format_3_and_refuses_its_bad_edit(group, fault):
    name, old, new = DIRECT["bad"][group][fault]
    (task,) = (each for each in DIRECT["tasks"] if each["name"] == name)
    kind, text = {
        "terms": (Terms, task["terms"]),
        "openings": (Opening, task["rounds"][0]["opening"]),
        "closings": (Closing, task["closing"]),
    }[group]
    terms = documents.decode(task["terms"].encode(), Terms)
    assert documents.encode(documents.decode(text.encode(), kind, terms)).decode() == text
    with pytest.raises(ValueError):  # noqa: PT011
        documents.decode(text.replace(old, new, 1).encode(), kind, terms)
