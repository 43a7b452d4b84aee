from types import SimpleNamespace

import pytest

from fedweb.chain.model.history import Commitment, Round, TaskRef
from fedweb.chain.signing.keys import Key
from fedweb.owner.live.conversation import Conversation as OwnerConversation
from fedweb.privacy.time_slot import until_next_slot
from fedweb.protocol.calls import Answer, Call, Server
from fedweb.protocol.drop_in.messages import SealedKeys
from fedweb.protocol.live.messages import Boxes, Upload
from fedweb.protocol.messages import encode
from fedweb.trustee.conversation import Conversation as TrusteeConversation
from tests.clock import StoppedClock
from tests.protocol.drop_in.samples import bound_round, opening
from tests.trustee.hostile import query


def test_an_upload_leaves_at_the_same_moment_however_long_the_record_took():
    moments = [elapsed + until_next_slot(elapsed, size=20_000) for elapsed in (0.001, 0.06, 0.6)]
    assert moments == pytest.approx([0.65] * 3)


def slowed(clock, seconds, result):
    def work(*_):
        clock.move(seconds)
        return result

    return work


@pytest.mark.parametrize("work", [0.001, 0.1, 0.2])
def test_a_live_owner_holds_its_upload_until_the_slot_ends(work):
    clock, request = StoppedClock(), Upload(1, 0, 0, 1000, bytes(32), bytes(32), b"", b"")
    owner = SimpleNamespace(
        enrolment=SimpleNamespace(wallet=bytes(20)), respond=slowed(clock, work, Boxes(b""))
    )
    server, ref = Server("http://127.0.0.1", clock), TaskRef(1, "0x" + "00" * 20, 1)
    talk = OwnerConversation(server, ref, owner, Key.fresh(), 0, print)._reply(1, request)
    began = clock.monotonic()
    while not isinstance(step := next(talk), Call):
        clock.sleep(step)
    assert (step.method, clock.monotonic() - began) == ("PUT", pytest.approx(0.27))


@pytest.mark.parametrize("work", [0.001, 0.1, 0.2])
def test_a_trustee_says_nothing_after_drawing_its_noise_until_the_slot_ends(work):
    clock, binding = StoppedClock(), bound_round(query())
    onchain = Round(1, opening(binding.query), bytes(32), None, Commitment(b"r" * 32, (1,), None))
    trustee = SimpleNamespace(
        task=binding.task,
        key=Key.fresh(),
        index=1,
        take_verify_key=lambda keys: None,
        prepare=slowed(clock, work, None),
        journal=SimpleNamespace(released=lambda number: None),
    )
    talk = TrusteeConversation(trustee, SimpleNamespace(clock=clock), Server("http://127.0.0.1")).step(
        onchain
    )
    assert next(talk).path == "/v1/verify-key"
    began, step = clock.monotonic(), talk.send(Answer(200, encode(SealedKeys((bytes(80),)))))
    while not isinstance(step, Call):
        clock.sleep(step)
        step = next(talk)
    assert step.path == "/v1/rounds/1/batch/0"
    assert clock.monotonic() - began == pytest.approx(0.25 + 2e-5 * binding.query.width)
