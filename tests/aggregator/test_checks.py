import dataclasses

import pytest
from msgspec.structs import replace

from fedweb.aggregator.live.checks import BadMessage, WrongSigner, check_enrolment, check_reply
from fedweb.chain.signing.keys import Key
from fedweb.owner.live.owner import enrol
from fedweb.protocol.live.messages import Boxes, Keys, Masked, Revealed
from tests.conftest import funded_sender
from tests.owner.by_hand import ByHand

ELSEWHERE = [{"chain_id": 1}, {"contract": "0x" + "11" * 20}, {"task": 10**6}]


@pytest.fixture(scope="module")
def task(node, contract):
    return ByHand(funded_sender(node), contract).until_uploaded()


@pytest.fixture(params=["keys", "receipt"])
def signed(request, task):
    seat = task.seats[0]
    if request.param == "keys":
        return task.advertise_request, seat.keys
    return task.cohort.upload_request(0), seat.masked


@pytest.mark.parametrize("change", ELSEWHERE)
def test_an_enrolment_does_not_carry_over_to_another_chain_contract_or_task(task, change):
    check_enrolment(task.task, task.seats[0].enrolment)
    elsewhere = dataclasses.replace(task.task, ref=dataclasses.replace(task.task.ref, **change))
    with pytest.raises(WrongSigner):
        check_enrolment(elsewhere, task.seats[0].enrolment)


@pytest.mark.parametrize("change", ELSEWHERE)
def test_a_signature_does_not_carry_over_to_another_chain_contract_or_task(task, signed, change):
    check_reply(task.task.ref, task.seats[0].enrolment, *signed)
    with pytest.raises(WrongSigner):
        check_reply(dataclasses.replace(task.task.ref, **change), task.seats[0].enrolment, *signed)


@pytest.mark.parametrize("change", [{"round": 2}, {"query": 1}])
def test_a_signature_does_not_carry_over_to_another_round_or_query(task, signed, change):
    request, reply = signed
    with pytest.raises(WrongSigner):
        check_reply(task.task.ref, task.seats[0].enrolment, replace(request, **change), reply)


def test_a_signature_does_not_carry_over_to_another_owner(task, signed):
    with pytest.raises(WrongSigner):
        check_reply(task.task.ref, task.seats[1].enrolment, *signed)


def test_an_enrolment_for_another_epsilon_is_refused(task):
    terms = dataclasses.replace(task.task.terms, rules=dataclasses.replace(task.task.terms.rules, epsilon=1))
    enrolment = enrol(dataclasses.replace(task.task, terms=terms), Key.fresh(), Key.fresh(), 2**40)
    with pytest.raises(BadMessage, match="ε of 2"):
        check_enrolment(task.task, enrolment)


def test_a_signed_key_of_small_order_is_refused(task):
    session = Key.fresh()
    enrolment = enrol(task.task, Key.fresh(), session, 2**40)
    keys = Keys(bytes(32), task.seats[0].keys.mask_key, b"")
    keys = replace(keys, signature=session.sign(task.ref.keys_digest(enrolment.wallet, keys)))
    with pytest.raises(BadMessage, match="small order"):
        check_reply(task.task.ref, enrolment, task.advertise_request, keys)


def test_a_reply_of_the_wrong_length_content_or_kind_is_refused(task):
    masked, upload_request = task.seats[0].masked, task.cohort.upload_request(0)
    for request, reply, reason in [
        (task.share_request(), Boxes(b"short"), "bytes of boxes"),
        (upload_request, Masked(masked.upload + bytes(4), masked.receipt), "bytes of upload"),
        (upload_request, Masked(bytes(8), masked.receipt), "another upload"),
        (task.unmask_request(), Revealed(b"short"), "bytes of shares"),
        (task.unmask_request(), masked, "does not answer"),
    ]:
        with pytest.raises(BadMessage, match=reason):
            check_reply(task.task.ref, task.seats[0].enrolment, request, reply)


def test_keys_are_derived_apart_for_each_chain_contract_task_round_and_query(task):
    refs = [
        dataclasses.replace(task.ref, task=dataclasses.replace(task.task.ref, **each)) for each in ELSEWHERE
    ]
    refs += [task.ref, dataclasses.replace(task.ref, round=2), dataclasses.replace(task.ref, query=1)]
    assert len({ref.binding for ref in refs}) == 6
