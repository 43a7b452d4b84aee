"""Whatever bytes arrive, a decoder gives a message or its one error, and no damaged message passes."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fedweb.chain.signing.keys import checksummed
from fedweb.owner.drop_in.report import make_report, throwaway_enrolment
from fedweb.planning.query import Draw, Form
from fedweb.prio3 import field
from fedweb.protocol.drop_in import checks
from fedweb.protocol.drop_in.batch import Batch, released_sums
from fedweb.protocol.drop_in.messages import (
    Acknowledgement,
    Enrolment,
    Entry,
    SealedKeys,
    Total,
    Verdict,
    Verifiers,
    entry_of,
)
from fedweb.protocol.drop_in.transcript import Transcript, encode_transcript
from fedweb.protocol.messages import encode
from fedweb.protocol.wire import Malformed, decode
from tests.owner.enrolments import REF
from tests.protocol.drop_in.samples import ENDS, bound_round, card, signing_key
from tests.protocol.test_decoders import HASH, SIGNATURE, damaged
from tests.trustee.hostile import query

ROUND = bound_round(query(candidates=((0,), (1,), (2,))))
REPORT, _ = make_report(ROUND, (0,), *throwaway_enrolment(ROUND.task))
ENTRY = entry_of(REPORT)
BATCH, KEY = Batch(ROUND, [ENTRY]), signing_key(1)
SHARES, SUMS = (bytes(ROUND.vdaf.verifier_share_size),), field.encode([1, 0, -1])
FAULTS = {
    Verifiers(SHARES, KEY.sign(BATCH.verifiers_digest(1, 0, SHARES))): lambda batch, at, message: (
        batch.verifiers_fault(at, 0, message)
    ),
    Verdict(b"\1", KEY.sign(BATCH.verdict_digest(1, b"\1"))): Batch.verdict_fault,
    Total(SUMS, KEY.sign(BATCH.total_digest(1, HASH, SUMS))): lambda batch, at, message: batch.total_fault(
        at, HASH, message
    ),
}
SAMPLES = [REPORT, ENTRY, Acknowledgement(1, HASH, HASH, SIGNATURE), SealedKeys((bytes(80),)), *FAULTS]


def named(message):
    return type(message).__name__


@pytest.mark.parametrize("message", SAMPLES, ids=named)
@given(data=st.data())
def test_damaged_bytes_are_malformed_or_a_message_that_survives_a_round_trip(message, data):
    kind = type(message)
    assert decode(encode(message), kind) == message
    with suppress(Malformed):
        found = decode(data.draw(damaged(message) | st.binary()), kind)
        assert decode(encode(found), kind) == found


@pytest.mark.parametrize("message", FAULTS, ids=named)
@given(data=st.data())
def test_a_trustees_message_holds_only_unchanged_for_its_sender_and_its_batch(message, data):
    fault = FAULTS[message]
    assert fault(BATCH, 1, message) is None
    assert fault(BATCH, 0, message)
    assert fault(Batch(ROUND, [entry_of(REPORT, (HASH,))]), 1, message)
    with suppress(Malformed):
        found = decode(data.draw(damaged(message)), type(message))
        assert (fault(BATCH, 1, found) is None) == (found == message)


@given(data=st.data())
def test_no_damaged_entry_passes_the_checks(data):
    with suppress(Malformed):
        found = decode(data.draw(damaged(ENTRY)), Entry)
        passed = [
            checks.has_shape(ROUND, found),
            checks.is_signed(found, ROUND.entry_hash(found)),
            checks.is_eligible(ROUND.task, found),
            checks.is_enrolled(ROUND.task, found.enrolment, None),
        ]
        assert all(passed) == (found == ENTRY)


def test_the_context_changes_with_chain_contract_task_terms_round_and_each_part_of_the_query():
    places = {"chain_id": 5}, {"contract": checksummed(b"c" * 20)}, {"task": REF.task + 1}
    terms = {"title": "other"}, {"ends": ENDS - 1}, {"trustees": (card(1), card(0))}
    queries = (
        {"epsilon": Fraction(1)},
        {"delta": Fraction(1, 10**9)},
        {"cap": 3},
        {"candidates": query().candidates[::-1]},
        {"draws": (Draw(0, 0, 5),)},
        {"form": Form.HISTOGRAM, "cap": None, "edges": (1,)},
        {"form": Form.HISTOGRAM, "cap": None, "edges": (2,)},
    )
    rounds = [
        bound_round(query()),
        bound_round(query(), number=2),
        *(bound_round(query(), ref=replace(REF, **each)) for each in places),
        *(bound_round(query(), **each) for each in terms),
        *(bound_round(query(**each)) for each in queries),
    ]
    assert len({each.context for each in rounds}) == len(rounds)


@given(st.lists(st.integers(-(2**31) - 2, 2**31 + 1), min_size=1, max_size=3), st.integers(0, 2**128))
def test_totals_add_up_to_signed_sums_or_to_nothing_beyond_32_bits(sums, mask):
    parts = [each + mask for each in sums], [-mask] * len(sums)
    fits = all(-(2**31) <= each < 2**31 for each in sums)
    assert released_sums([Total(field.encode(each), b"") for each in parts]) == (
        tuple(sums) if fits else None
    )


@pytest.mark.parametrize("count", [0, 1, 15, 16, 2**16])
def test_a_transcript_has_the_same_bytes_when_its_entries_are_written_one_by_one(count):
    entry = Entry(Enrolment(bytes(20), bytes(20), b"s"), (), bytes(16), b"", (), bytes(65))
    transcript = Transcript(2, 1, bytes(20), 1, 1, (entry,) * count, (Verdict(b"", bytes(65)),), (None,))
    assert encode_transcript(transcript, transcript.batch) == encode(transcript)
