"""Python's side of the vectors that the TypeScript owner is held to."""

import json

import pytest

from fedweb.chain.encoding import documents
from fedweb.chain.model.history import Opening
from fedweb.chain.model.terms import Terms
from tests.web.make_vectors import FILE, vectors

COMMITTED = json.loads(FILE.read_bytes())
FIRST = COMMITTED["tasks"][0]


def test_the_committed_vectors_are_what_the_python_owner_computes():
    assert json.loads(json.dumps(vectors())) == COMMITTED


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
