"""Whatever bytes arrive, a decoder gives a message or its one error."""

from contextlib import suppress

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fedweb.aggregator.live.checks import BadMessage, check_reply
from fedweb.chain.signing.keys import Key, keccak
from fedweb.protocol.calls import Answer
from fedweb.protocol.credential import Credential, challenge, parse_challenge
from fedweb.protocol.live.messages import (
    Advertise,
    Boxes,
    Enrolment,
    Inbox,
    Keys,
    Masked,
    Receipt,
    Reply,
    Revealed,
    Share,
    Unmask,
    Upload,
)
from fedweb.protocol.messages import encode
from fedweb.protocol.wire import Malformed, Problem, ProofText, TaskProgress, decode
from tests.owner.enrolments import REF

HASH, SIGNATURE, SESSION = bytes(range(32)), bytes(range(65)), Key(bytes(range(1, 33)))
ENROLMENT = Enrolment(bytes(20), SESSION.address, "2", 2**32, SIGNATURE)
REQUESTS = (
    Advertise(1, 0, HASH),
    Share(1, 0, 3, (HASH,), bytes(128)),
    Upload(1, 0, 3, 2, HASH, HASH, b"\1\1", bytes(168)),
    Unmask(1, 0, (HASH,), b"\1\0"),
)
REPLIES = (
    Keys(HASH, HASH[::-1], SIGNATURE),
    Boxes(bytes(168)),
    Masked(bytes(8), Receipt(b"\1\1", keccak(bytes(8)), HASH, SIGNATURE)),
    Revealed(bytes(68)),
)
SAMPLES = [
    (Enrolment, ENROLMENT),
    (Inbox, Inbox(1, 1, REQUESTS, False)),
    *((Reply, each) for each in REPLIES),
]

values = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**64 - 1) | st.floats() | st.text() | st.binary(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=8), inner, max_size=3),
    max_leaves=6,
)


@st.composite
def damaged(draw, message):
    """Its bytes with a stretch replaced, or its fields with one replaced."""
    data = encode(message)
    if draw(st.booleans()):
        start = draw(st.integers(0, len(data)))
        return data[:start] + draw(st.binary(max_size=8)) + data[start + draw(st.integers(0, 8)) :]
    fields = msgspec.msgpack.decode(data)
    return encode(fields | {draw(st.sampled_from(sorted(fields))): draw(values)})


@pytest.mark.parametrize(("kind", "message"), SAMPLES, ids=[type(each).__name__ for _, each in SAMPLES])
@given(data=st.data())
def test_damaged_bytes_are_malformed_or_a_message_that_survives_a_round_trip(kind, message, data):
    assert decode(encode(message), kind) == message
    try:
        found = decode(data.draw(damaged(message) | st.binary()), kind)
    except Malformed as error:
        found, reason = None, str(error)
        assert reason.isprintable()
    assert found is None or decode(encode(found), kind) == found


@given(st.sampled_from(REQUESTS), st.sampled_from(REPLIES).flatmap(damaged))
def test_no_damaged_reply_passes_for_signed_keys_or_a_signed_upload(request, data):
    with suppress(Malformed, BadMessage):
        check_reply(REF, ENROLMENT, request, reply := decode(data, Reply))
        assert isinstance(reply, Boxes | Revealed)


@given(st.binary() | values.map(lambda value: msgspec.json.encode({"error": "x", "detail": value})))
def test_whatever_a_server_says_is_shown_as_one_printable_line(body):
    assert Answer(400, body).problem.detail.isprintable()
    for kind in (TaskProgress, list[ProofText]):
        if body.strip() != b"[]":
            with pytest.raises(Malformed):
                decode(body, kind, json=True)


def test_deep_nesting_is_malformed():
    with pytest.raises(Malformed):
        decode(b'{"x":' + b"[" * 100_000, Problem, json=True)
    with pytest.raises(Malformed):
        decode(b"\x81\xa1x" + b"\x91" * 100_000, Reply)


@given(st.integers(0, 2**63), st.data())
def test_a_header_with_any_character_changed_is_not_the_session_keys(counter, data):
    credential = Credential(bytes(20), HASH, counter, HASH).signed(SESSION, REF, "GET", "/v1/inbox")
    header = credential.header()
    assert Credential.parse(header).signer(REF, "GET", "/v1/inbox") == SESSION.address
    at = data.draw(st.integers(0, len(header) - 1))
    letter = data.draw((st.sampled_from("0123456789abcdef") | st.characters()).filter(header[at].__ne__))
    changed = Credential.parse(header[:at] + letter + header[at + 1 :])
    assert changed is None or changed.signer(REF, "GET", "/v1/inbox") != SESSION.address


@given(st.integers(0, 10**18 - 1), st.text())
def test_only_a_challenge_parses_as_one(counter, text):
    assert parse_challenge(challenge(HASH, counter)) == (HASH, counter)
    assert parse_challenge(text) is None


def test_a_request_is_signed_as_eth_account_would_sign_it():
    from eth_account import Account

    from fedweb.protocol.credential import REQUEST

    typed = REQUEST.as_json(REF, bytes(20), HASH, 7, "PUT", "/v1/enrolment", HASH)
    credential = Credential(bytes(20), HASH, 7, HASH).signed(SESSION, REF, "PUT", "/v1/enrolment")
    assert Account.sign_typed_data(SESSION.secret, full_message=typed).signature == credential.signature
