"""Trustees' cards, and the documents of format 2 that a drop-in task adds."""

import json
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import pytest
from eth_account import Account
from eth_account.messages import encode_typed_data
from hypothesis import given
from hypothesis import strategies as st

from fedweb.chain.encoding import documents
from fedweb.chain.encoding.documents import decode, encode, kind_of
from fedweb.chain.encoding.flat import FlatTerms
from fedweb.chain.model.history import DropInOpening, LiveOpening, Window
from fedweb.chain.model.terms import Terms
from fedweb.chain.signing.cards import card_file_bytes, card_typed_data, read_card
from fedweb.errors import InputError
from tests.chain import samples
from tests.protocol.drop_in.samples import ENDS, card, opening, terms
from tests.protocol.test_decoders import values
from tests.trustee.hostile import query

CARD, TERMS = card(0), terms(2)
FIELDS = json.loads(card_file_bytes(CARD))
OPENING = opening(query(candidates=((0,), (1,)), delta=Fraction(1, 10**9)))
CLOSING = replace(samples.closing(2), silent=(1,))
SMALL_ORDER = "e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("trustee") / "card.json"

    def written_and_read(content):
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return read_card(path.parent)

    return written_and_read


def test_a_card_is_signed_as_eth_account_reads_it():
    signed = encode_typed_data(full_message=card_typed_data(CARD))
    assert Account.recover_message(signed, signature=CARD.signature) == CARD.wallet


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_card_comes_back_however_a_mail_program_saved_it(read, encoding):
    named = card(0, name="Ærø DAO")
    assert read(card_file_bytes(named).decode().replace("\n", "\r\n").encode(encoding)) == named
    assert " ".join(FIELDS) == "format name wallet signer hpke_key verify_key_hash expiry signature"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is not a trustee's card"),
        (b"[" * 60_000, "is not a trustee's card"),
        (b"\xff\x00\x81", "is not a trustee's card"),
        ({"format": 2}, "upgrade FedWeb"),
        ({"format": 1}, "missing required field"),
        (FIELDS | {"name": "Another DAO"}, "is not signed by that wallet"),
        (FIELDS | {"expiry": ENDS + 1}, "is not signed by that wallet"),
        (FIELDS | {"hpke_key": card(1).hpke_key}, "is not signed by that wallet"),
        (FIELDS | {"wallet": CARD.wallet.lower()}, "not a checksummed address"),
        (FIELDS | {"signature": "0x"}, "130 lower-case digits"),
        (FIELDS | {"expiry": 2**256}, "not a time"),
        (FIELDS | {"name": "\udc80"}, "is not a trustee's card"),
        (card_file_bytes(card(0, name="")), "1 to 100 bytes"),
        (card_file_bytes(card(0, name="é" * 51)), "1 to 100 bytes"),
        (card_file_bytes(card(0, hpke_key="0x" + "00" * 32)), "nothing can be sealed"),
        (card_file_bytes(card(0, hpke_key="0x" + SMALL_ORDER)), "nothing can be sealed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_card_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@given(st.sampled_from(list(FIELDS)), values.filter(lambda value: "b'" not in repr(value).replace('"', "'")))
def test_no_other_value_in_a_field_makes_another_card(read, name, value):
    with suppress(InputError):
        assert read(FIELDS | {name: value}) == CARD


def test_the_fields_of_format_2_keep_their_spelling():
    cards = [{name: value for name, value in FIELDS.items() if name != "format"}]
    written = json.loads(encode(TERMS))
    assert list(written)[-3:] == ["format", "trustees", "ends"]
    assert (written["format"], written["trustees"][:1], written["ends"]) == (2, cards, ENDS)
    assert b',"drop_in":{"trustees":2,"expected_owners":1000,"delta":"1/1000000000"}},' in encode(TERMS)
    assert encode(OPENING).endswith(b',"delta":"1/1000000000"}]},"window":{"opens":100,"deadline":160}}')
    assert encode(CLOSING).endswith(b',"silent":[1]}')


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"trustees": (CARD, CARD)}, "repeat a wallet or a key"),
        ({"trustees": (CARD, card(1, hpke_key=CARD.hpke_key))}, "repeat a wallet or a key"),
        ({"trustees": (CARD, card(1, signer=CARD.signer))}, "repeat a wallet or a key"),
        ({"trustees": (CARD, replace(card(1), name="Another DAO"))}, "not signed"),
        ({"trustees": (CARD,)}, "there are 1 cards"),
        ({"trustees": None}, "a drop-in task has"),
        ({"ends": ENDS + 1}, "outlasts the card"),
        ({"ends": -1}, "not a time"),
        ({"ends": None}, "a drop-in task has"),
        ({"format": 1}, "a drop-in task has format 2"),
        ({"rules": FlatTerms.of(samples.terms()).rules}, "a drop-in task has"),
    ],
)
def test_terms_with_a_bad_card_are_neither_published_nor_read(changes, cause, monkeypatch):
    with monkeypatch.context() as patch:
        flat = replace(FlatTerms.of(terms(2)), **changes)
        patch.setattr(FlatTerms, "of", lambda _: flat)
        data = documents._write(TERMS)
    if "rules" not in changes:
        with pytest.raises(InputError, match=cause):
            encode(terms(2, **changes))
    with pytest.raises(ValueError, match=cause):
        decode(data, Terms)


@pytest.mark.parametrize(
    ("document", "task", "cause"),
    [
        (OPENING, samples.terms(), "live task has no window"),
        (LiveOpening(OPENING.supply, OPENING.plan), samples.terms(), "no window and no delta"),
        (LiveOpening(OPENING.supply, OPENING.plan), TERMS, "needs a window"),
        (replace(OPENING, window=Window(2, 1)), TERMS, "needs a window"),
        (
            DropInOpening({}, replace(OPENING.plan, queries=OPENING.plan.queries * 2), Window(0, 0)),
            TERMS,
            "one query",
        ),
        (opening(query(candidates=tuple((0,) * n + (1,) for n in range(3)))), None, "one query"),
        (CLOSING, samples.terms(), "silent trustees"),
        *((replace(CLOSING, silent=each), TERMS, "silent trustees") for each in ((), (2,), (1, 0), (0, 0))),
    ],
)
def test_a_round_that_does_not_fit_its_kind_of_task_is_refused(document, task, cause, monkeypatch):
    monkeypatch.setattr("fedweb.chain.encoding.drop_in.MOST_CANDIDATES", 2)
    with pytest.raises(ValueError, match=cause):
        decode(encode(document), kind_of(document), task or TERMS)


@pytest.mark.parametrize("document", [TERMS, OPENING, CLOSING], ids=["terms", "opening", "closing"])
@given(data=st.data())
def test_a_damaged_document_is_refused_or_is_another_canonical_one(document, data):
    kind, whole = kind_of(document), encode(document)
    assert decode(whole, kind, TERMS) == document
    at, cut = data.draw(st.integers(0, len(whole))), data.draw(st.integers(0, 3))
    patch = data.draw(st.text('0123456789/-",[]{}ex', max_size=3) | st.just("null"))
    damaged = whole[:at] + patch.encode() + whole[at + cut :]
    try:
        found = decode(damaged, kind, TERMS)
    except ValueError:
        return
    assert encode(found) == damaged
    assert kind is not Terms or found.trustees == TERMS.trustees
