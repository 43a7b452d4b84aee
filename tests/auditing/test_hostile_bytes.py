"""Whatever a task's author puts on chain or in a transcript, the audit ends with a report."""

import dataclasses
from fractions import Fraction
from functools import reduce
from operator import getitem

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fedweb.auditing.live.checklist import CHECKLIST
from fedweb.auditing.notes import Notes
from fedweb.auditing.run import check_chain, check_transcripts
from fedweb.auditing.time_limit import TooSlow, within_limit
from fedweb.chain.encoding import documents
from fedweb.chain.encoding.contract import encode_call
from fedweb.chain.model.history import Closing, Conclusion, Opening, TaskRef
from fedweb.chain.model.terms import LiveTerms
from fedweb.errors import InputError
from fedweb.planning.settings import AdaptiveSettings, PaperSettings
from fedweb.privacy.threat import Threat
from fedweb.protocol.transcript import transcript_hash, transcript_path
from fedweb.workers import open_workers
from tests.aggregator.devnet_task import Ran, new_task, tiny_rules
from tests.auditing.dishonest import Aggregator
from tests.auditing.lies import changed, setting
from tests.auditing.reports import audited, first_finding, having, named
from tests.chain.samples import opening

HUGE = 10**299


def failed(notes):
    return {name for name in CHECKLIST.names if notes.check(name).status == "failed"}


def test_another_contracts_code_is_a_fault_and_no_code_a_mistake(node):
    address = "0x" + "12" * 20
    ran = Ran(TaskRef(node.chain_id, address, 1), None, None)
    with pytest.raises(InputError, match="no contract"):
        audited(node, ran)
    node.request("anvil_setCode", address, "0x00")
    report = audited(node, ran)
    assert (having("failed", report), having("passed", report)) == ({"contract"}, set())


def test_undecodable_terms_are_a_fault(node, sender, contract):
    call = encode_call("createTask", ([], b"\x1b[2J"), sender.address, bytes(32), 0)
    task = int(sender.send(contract, call, "createTask")["logs"][0]["topics"][1], 16)
    report = audited(node, Ran(TaskRef(node.chain_id, contract, task), None, None))
    assert (having("failed", report), having("passed", report)) == ({"documents"}, {"contract"})
    assert first_finding("documents", report)[1].startswith("the document of createTask: a valid one / JSON")


def test_the_rounds_before_an_undecodable_document_are_still_checked(node, sender, contract, tmp_path):
    def garble(aggregator, _):
        sender.send(contract, encode_call("openRound", aggregator.ref.task, 3, 1, ([], b"{")), "openRound")
        raise StopIteration

    aggregator = Aggregator(sender, contract, tmp_path, release=setting("sums.2", 1), conclusion=garble)
    with pytest.raises(StopIteration):
        aggregator.run()
    report = audited(node, aggregator)
    assert having("failed", report) == {"documents", "sums"}
    assert first_finding("documents", report)[0] == (3, None)
    assert named("pools", report).status == "skipped"


def test_a_planner_of_a_later_version_is_refused_and_not_called_a_lie(node, sender, contract):
    chain = new_task(sender, contract, tiny_rules(planner=PaperSettings(version=2)))
    with pytest.raises(InputError, match="Upgrade FedWeb"):
        audited(node, Ran(chain.reader.ref, None, None))


def test_a_round_that_would_take_the_planner_hours_is_a_fault(node, sender, contract, monkeypatch):
    monkeypatch.setattr("fedweb.auditing.time_limit.SECONDS", 0.1)
    rules = tiny_rules(planner=PaperSettings(responders=10, max_answers=1))
    chain = new_task(sender, contract, rules, [f"{item:x}" for item in range(10_000)])
    chain.open_round(1, opening(owners=2**32 - 1))
    report = audited(node, Ran(chain.reader.ref, None, None))
    assert first_finding("queries", report)[1].endswith("it takes more than 0.1 s of processor time")


def test_the_time_limit_ends_an_endless_loop_and_nothing_after_it(monkeypatch):
    def endless():
        while True:
            pass

    monkeypatch.setattr("fedweb.auditing.time_limit.SECONDS", 0.02)
    with pytest.raises(TooSlow):
        within_limit(endless)
    assert within_limit(lambda: 1) == 1
    assert sum(number for number in range(2_000_000)) > 0


def test_a_dropped_members_partner_with_a_key_of_small_order_is_a_fault(node, sender, contract, tmp_path):
    def small_order(aggregator, entries):
        for seat in (0, 1, 2, 3, 4, 6):
            entries = changed(entries, f"{seat}.keys.mask_key", bytes(32))
        return entries

    report = audited(node, Aggregator(sender, contract, tmp_path, entries=small_order).run())
    assert "small order" in first_finding("secrets", report)[1]


def paths(tree, path=()):
    children = tree.items() if isinstance(tree, dict) else enumerate(tree) if isinstance(tree, list) else ()
    for key, child in children:
        yield (*path, key)
        yield from paths(child, (*path, key))


def mutate(data, tree, others):
    """Replace one part of `tree` with something else, in place."""
    *way, key = data.draw(st.sampled_from(list(paths(tree))))
    parent = reduce(getitem, way, tree)
    old = parent[key]
    if isinstance(old, list):
        near = [[], old[1:], old[::-1], old + old[:1]]
    elif isinstance(old, bytes):
        near = [bytes(len(old)), old[::-1], old[1:], old + b"\1"]
    elif isinstance(old, int):
        near = [0, old + 1, old - 1, 2**31 - 1, -(2**31), 2**32 - 1]
    else:
        near = others
    parent[key] = data.draw(st.sampled_from([each for each in (*near, None) if each != old]))
    return (*way, key)


@pytest.fixture(scope="module")
def history(honest):
    return honest.reader.history()


@settings(max_examples=200)
@given(st.data())
def test_any_change_to_a_transcript_with_a_fitting_hash_is_a_fault(honest, history, tmp_path_factory, data):
    number = data.draw(st.sampled_from([1, 2, 3]))
    tree = msgspec.msgpack.decode(transcript_path(honest.transcripts, number).read_bytes())
    mutate(data, tree, [bytes(32), "", "\x1b", {}])
    forged, folder = msgspec.msgpack.encode(tree), tmp_path_factory.getbasetemp()
    transcript_path(folder, number).write_bytes(forged)
    onchain = changed(history.rounds[number - 1], "closed.transcript_hash", transcript_hash(forged))
    with open_workers(0) as workers:
        alone = dataclasses.replace(history, rounds=(onchain,), finalized=None)
        check_transcripts(alone, folder, honest.reader.node, workers, notes := Notes())
    assert failed(notes)


@settings(max_examples=300)
@given(st.data())
def test_no_document_that_decodes_crashes_the_audit(history, data):
    places = {"finalized.conclusion": (history.finalized.conclusion, Conclusion)}
    for at, each in enumerate(history.rounds):
        places[f"rounds.{at}.opening"] = each.opening, Opening
        places[f"rounds.{at}.closed.closing"] = each.closed.closing, Closing
    place = data.draw(st.sampled_from(list(places)))
    document, kind = places[place]
    tree = msgspec.json.decode(documents.encode(document))
    path = mutate(data, tree, ["0", f"1/{HUGE}", str(HUGE), "released", "aborted", "failed", "histogram", {}])
    try:
        # As format 1, or no changed conclusion would get past the root of its patterns.
        terms = dataclasses.replace(history.task.terms, format=1)
        forged = documents.decode(msgspec.json.encode(tree), kind, terms)
    except ValueError:
        return
    if kind is Opening and len(forged.plan.queries) != 1:
        return  # The reader holds their number against the contract's.
    check_chain(changed(history, place, forged), notes := Notes())
    # The chain alone cannot prove a supply, a sum or the owners' totals.
    assert failed(notes) or {"supply", "sums", "owners", "epsilon_spent"} & set(path)


extremes = st.sampled_from([Fraction(1, HUGE), Fraction(1, 3), Fraction(HUGE - 1, HUGE)])


@given(
    min_support=extremes,
    epsilon=extremes | st.just(Fraction(HUGE)),
    threat=st.sampled_from([Threat(), Threat(Fraction(0), Fraction(0)), Threat(Fraction(1, HUGE))]),
    planner=st.builds(AdaptiveSettings, tolerance=st.none() | extremes)
    | st.builds(PaperSettings, responders=st.just(14), max_answers=st.sampled_from([1, HUGE])),
    owners=st.sampled_from([14, 2**32 - 1]),
)
def test_no_terms_crash_the_audit(history, min_support, epsilon, threat, planner, owners):
    rules = dataclasses.replace(
        tiny_rules(epsilon=epsilon, threat=threat, planner=planner), min_support=min_support
    )
    forged = changed(history, "task.terms", LiveTerms(rules, history.task.terms.catalogue))
    check_chain(changed(forged, "rounds.0.opening.supply", {0: owners}), notes := Notes())
    assert "queries" in failed(notes)
