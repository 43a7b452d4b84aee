"""Whatever a drop-in task's author puts on chain or in a transcript, the audit ends with a report."""

import dataclasses
from fractions import Fraction

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fedweb.auditing.drop_in.checklist import CHECKLIST
from fedweb.auditing.drop_in.scheme import DropInScheme
from fedweb.auditing.notes import Notes
from fedweb.auditing.run import check_chain, check_transcripts
from fedweb.chain.encoding import documents
from fedweb.chain.model.history import Closing, Opening
from fedweb.protocol.transcript import transcript_hash, transcript_path
from fedweb.workers import open_workers
from tests.auditing.lies import changed
from tests.auditing.test_hostile_bytes import HUGE, extremes, mutate


@pytest.fixture(scope="module")
def history(fair):
    return fair.reader.history()


def failed_checks(history, folder, node):
    notes, scheme = Notes(), DropInScheme(history.task)
    check_chain(history, notes)
    with open_workers(0) as workers:
        check_transcripts(history, folder, node, workers, notes)
    if transcript := scheme.read(folder, history.rounds[0], Notes()):
        prover = scheme.prover(history.rounds[0], transcript)
        assert len([prover(query, seat) for _, query, seat in scheme.seats(transcript)]) == len(
            transcript.batch
        )
    return {name for name in CHECKLIST.names if notes.check(name).status == "failed"}


@settings(max_examples=80)
@given(st.data())
def test_any_change_to_a_transcript_with_a_fitting_hash_is_a_fault(
    node, fair, history, tmp_path_factory, data
):
    tree = msgspec.msgpack.decode(transcript_path(fair.transcripts, 1).read_bytes())
    mutate(data, tree, [bytes(32), "", "\x1b", {}])
    forged, folder = msgspec.msgpack.encode(tree), tmp_path_factory.getbasetemp()
    transcript_path(folder, 1).write_bytes(forged)
    onchain = changed(history.rounds[0], "closed.transcript_hash", transcript_hash(forged))
    assert failed_checks(dataclasses.replace(history, rounds=(onchain,), finalized=None), folder, node)


@settings(max_examples=80)
@given(st.data())
def test_any_change_to_an_opening_or_a_closing_is_a_fault(node, fair, history, data):
    first = history.rounds[0]
    places = ("opening", first.opening, Opening), ("closed.closing", first.closed.closing, Closing)
    place, document, kind = data.draw(st.sampled_from(places))
    tree = msgspec.json.decode(documents.encode(document))
    mutate(data, tree, ["0", f"1/{HUGE}", str(HUGE), "released", "aborted", "failed", "histogram", {}])
    try:
        forged = documents.decode(msgspec.json.encode(tree), kind, history.task.terms)
    except ValueError:
        return
    assert failed_checks(changed(history, f"rounds.0.{place}", forged), fair.transcripts, node)


@settings(max_examples=12)
@given(epsilon=extremes | st.just(Fraction(HUGE)), delta=st.none() | extremes, support=extremes)
def test_no_terms_crash_the_audit(node, fair, history, epsilon, delta, support):
    for path, value in (
        ("task.terms.rules.min_support", support),
        ("task.terms.rules.epsilon", epsilon),
        ("task.terms.rules.delta", delta),
        ("rounds.0.opening.plan.queries.0.epsilon", epsilon),
        ("rounds.0.opening.plan.queries.0.delta", delta),
    ):
        history = changed(history, path, value)
    assert "reports" in failed_checks(history, fair.transcripts, node)
