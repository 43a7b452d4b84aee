"""The HTTP API of a real server, called by hand."""

import json
import socket
from dataclasses import asdict
from hashlib import sha256
from urllib.parse import urlsplit

import pytest
from msgspec.structs import replace
from prometheus_client.parser import text_string_to_metric_families

from fedweb.chain.signing.keys import Key, checksummed, keccak
from fedweb.chain.signing.merkle import MerkleTree, eligibility_leaf
from fedweb.owner.client import fetch_progress, fetch_proofs
from fedweb.owner.live.owner import enrol
from fedweb.planning.query import Status
from fedweb.protocol.credential import parse_challenge
from fedweb.protocol.live.messages import Boxes
from fedweb.protocol.messages import encode
from fedweb.server import limits
from tests.server.parties import (
    COHORT,
    FOREVER,
    FOUND,
    Person,
    answer_stages,
    audited,
    await_stage,
    enrolled_by_hand,
    http,
    in_background,
    one_round_task,
    refusal,
    releases,
    served,
    until,
)


@pytest.fixture
def reader(sender, contract):
    return one_round_task(sender, contract)


@pytest.fixture
def server(reader, sender, tmp_path):
    with served(reader, sender, tmp_path) as running:
        yield running


@pytest.fixture
def uploading(reader, server, tmp_path):
    """An owner who is about to upload. Whatever the test then does, the round must end unharmed."""
    ending, people = server.begin(), enrolled_by_hand(reader, server.url)
    answer_stages(people, 2)
    request, path = people[0].next_request()
    masked = people[0].respond(request)
    yield people[0], path, masked
    assert people[0].call("PUT", path, encode(masked)).status_code == 204
    answer_stages(people[1:])
    answer_stages(people)
    ending.result(FOREVER)
    (release,) = releases(reader)
    assert (release.status, release.uploads, release.sums) == (
        Status.RELEASED,
        COHORT,
        (COHORT, COHORT, 0, 0),
    )
    assert audited(reader, tmp_path) == FOUND


def metric(url, name, **labels):
    families = text_string_to_metric_families(http.get(f"{url}/metrics").text)
    (value,) = (
        each.value
        for family in families
        for each in family.samples
        if (each.name, each.labels) == (name, labels)
    )
    return value


def test_a_request_counts_only_if_the_session_key_signed_all_of_it(uploading, reader):
    person, path, masked = uploading
    body, wrong_signer = encode(masked), (401, "wrong_signer")

    def sent_with(headers):
        return refusal(person.call("PUT", path, body, headers))

    assert sent_with({}) == sent_with({"Authorization": "Bearer x"}) == (401, "unsigned")
    assert sent_with(person.header("PUT", path, body, session=Key.fresh())) == wrong_signer
    assert sent_with(person.header("PUT", path, body, session=person.wallet)) == wrong_signer
    assert sent_with(person.header("GET", path, body)) == wrong_signer
    assert sent_with(person.header("PUT", path.replace("reply", "refusal"), body)) == wrong_signer
    for other in ({"task": reader.ref.task + 1}, {"chain_id": 1}, {"contract": checksummed(bytes(20))}):
        assert sent_with(person.header("PUT", path, body, **other)) == wrong_signer
    assert sent_with(person.header("PUT", path, body + b"!")) == (401, "wrong_body")
    assert (
        refusal(person.call("GET", "/v1/inbox?after=1", b"", person.header("GET", "/v1/inbox")))
        == wrong_signer
    )
    assert refusal(Person(reader).meet(person.url).call("PUT", path, body)) == (403, "not_enrolled")


def test_the_routes_are_the_released_ones(server):
    paths = http.get(f"{server.url}/openapi.json").json()["paths"]
    assert {f"{how} {path}" for path, ways in paths.items() for how in ways} == {
        "put /v1/enrolment",
        "get /v1/inbox",
        "put /v1/stages/{stage}/queries/{query}/reply",
        "put /v1/stages/{stage}/queries/{query}/refusal",
        "get /v1/task",
        "get /v1/transcripts/{round}",
        "get /v1/proofs/{wallet}",
        "get /v1/documents/{name}",
        "get /v1/documents/rounds/{round}/{name}",
        "get /health",
        "get /metrics",
    }


def test_every_owner_route_refuses_an_unsigned_request(server):
    paths = http.get(f"{server.url}/openapi.json").json()["paths"]
    signed = [(how, path) for path, ways in paths.items() for how, way in ways.items() if "security" in way]
    assert len(signed) == 4
    assert all(how == "get" for path, ways in paths.items() for how in ways if (how, path) not in signed)
    for how, path in signed:
        assert refusal(http.request(how, server.url + path.format(stage=1, query=0))) == (401, "unsigned")


def test_a_replay_is_refused_but_the_same_upload_sent_again_is_harmless(uploading):
    person, path, masked = uploading
    body = encode(masked)
    overtaken, headers = person.header("PUT", path, body), person.header("PUT", path, body)
    assert person.call("PUT", path, body, headers).status_code == 204
    for replayed in (headers, overtaken):
        assert refusal(person.call("PUT", path, body, replayed)) == (401, "replayed")
    assert person.call("PUT", path, body).status_code == 204
    other = replace(masked, upload=bytes(len(masked.upload)))
    assert refusal(person.call("PUT", path, encode(other))) == (409, "other_reply")
    assert refusal(person.call("PUT", path.replace("reply", "refusal"))) == (409, "other_reply")


def test_a_replay_is_refused_after_a_restart(reader, sender, tmp_path):
    with served(reader, sender, tmp_path) as first:
        (person,) = enrolled_by_hand(reader, first.url, 1)
        headers = person.header("GET", "/v1/inbox")
        assert person.call("GET", "/v1/inbox", headers=headers).status_code == 200
    with served(reader, sender, tmp_path) as second:
        person.url = second.url
        replayed = person.call("GET", "/v1/inbox", headers=headers)
        assert refusal(replayed) == (401, "replayed")
        person.epoch, _ = parse_challenge(replayed.headers["WWW-Authenticate"])
        assert person.call("GET", "/v1/inbox").status_code == 200


def test_a_reply_that_cannot_count_is_refused_with_its_reason(uploading, reader):
    person, path, masked = uploading

    def sent(reply):
        return person.call("PUT", path, reply if isinstance(reply, bytes) else encode(reply))

    short = sent(replace(masked, upload=masked.upload[:-4]))
    assert refusal(short) == (422, "invalid")
    assert short.json()["detail"] == "expected 16 bytes of upload, found 12"
    assert refusal(sent(replace(masked, upload=bytes(16)))) == refusal(sent(Boxes(b""))) == (422, "invalid")
    forged = replace(masked, receipt=replace(masked.receipt, signature=Key.fresh().sign(keccak(b""))))
    assert refusal(sent(forged)) == (401, "wrong_signer")
    for garbage in (b"", b"\xc1", encode(masked)[:-1], encode(masked) + b"\0", b"\x91" * 50_000):
        assert refusal(sent(garbage)) == (400, "malformed")
    assert refusal(person.call("PUT", path.replace("/0/", "/1/"), encode(masked))) == (403, "not_asked")
    assert refusal(person.call("PUT", path.replace("/0/", "/-1/"), encode(masked))) == (422, "invalid")
    (latecomer,) = enrolled_by_hand(reader, person.url, 1)
    assert refusal(latecomer.call("PUT", path, encode(masked))) == (403, "not_asked")


def test_an_oversized_body_is_refused_whether_or_not_it_says_its_length(uploading):
    person, path, _ = uploading
    big = bytes(2 * limits.REPLY_SLACK_BYTES)
    assert refusal(person.call("PUT", path, big)) == (413, "too_large")
    chunked = person.call("PUT", path, iter([big]), person.header("PUT", path, big))
    assert refusal(chunked) == (413, "too_large")
    assert refusal(person.call("PUT", "/v1/enrolment", bytes(limits.ENROLMENT_BYTES))) == (400, "malformed")
    assert refusal(person.call("PUT", "/v1/enrolment", bytes(limits.ENROLMENT_BYTES + 1))) == (
        413,
        "too_large",
    )


def test_a_body_that_never_comes_is_given_up(server, reader, monkeypatch):
    monkeypatch.setattr(limits, "BODY_SECONDS", 0.1)
    header = Person(reader).meet(server.url).header("PUT", "/v1/enrolment")["Authorization"]
    head = f"PUT /v1/enrolment HTTP/1.1\r\nHost: x\r\nAuthorization: {header}\r\nContent-Length: 9\r\n\r\n"
    with socket.create_connection(("127.0.0.1", urlsplit(server.url).port), FOREVER) as connection:
        connection.sendall(head.encode())
        assert connection.recv(12) == b"HTTP/1.1 408"


@pytest.fixture
def low_rates(monkeypatch):
    """So slow that even a loaded machine outruns them."""
    monkeypatch.setattr(limits, "ADDRESS_RATE", limits.Rate(1, 40))
    monkeypatch.setattr(limits, "WALLET_RATE", limits.Rate(1, 20))


def flood(call):
    answers = [call() for _ in range(80)]
    assert any(each.status_code == 429 and each.headers["Retry-After"] == "1" for each in answers)
    return answers[0].status_code


def test_a_flood_gets_429_and_shuts_out_nobody_else(low_rates, reader, server, tmp_path):
    ending, people = server.begin(), enrolled_by_hand(reader, server.url)
    people[0].next_request()
    (greedy,) = enrolled_by_hand(reader, server.url, 1)
    assert flood(lambda: greedy.call("GET", "/v1/inbox")) == 200
    forged = people[0].header("GET", "/v1/inbox", session=Key.fresh())
    assert flood(lambda: people[0].call("GET", "/v1/inbox", headers=forged)) == 401
    for path in ("/v1/task", "/nowhere", "/openapi.json"):
        flood(lambda path=path: http.get(server.url + path))
    answer_stages(people, 4)
    ending.result(FOREVER)
    assert audited(reader, tmp_path) == FOUND


def test_behind_a_local_proxy_each_caller_has_its_own_allowance(low_rates, server):
    def health(address):
        return http.get(f"{server.url}/health", headers={"X-Forwarded-For": address})

    flood(lambda: health("192.0.2.1"))
    assert [health("192.0.2.2").status_code for _ in range(20)] == [200] * 20


def test_a_wallet_may_hold_only_a_few_polls(reader, server):
    (person,) = enrolled_by_hand(reader, server.url, 1)
    polls = []

    def one_is_refused():
        polls.append(in_background(person.call, "GET", "/v1/inbox?wait=25"))
        return any(poll.done() and poll.result().status_code == 429 for poll in polls)

    until(one_is_refused)
    assert len(polls) > limits.POLLS_AT_ONCE


def test_the_silent_are_dropouts_and_a_late_upload_is_refused(reader, server, tmp_path):
    ending, (slow, *others) = server.begin(), enrolled_by_hand(reader, server.url)
    answer_stages([slow, *others], 2)
    request, path = slow.next_request()
    body = encode(slow.respond(request))
    answer_stages(others)
    server.schedule.grace = 0
    await_stage(server.url, reader.ref, "unmask")
    assert refusal(slow.call("PUT", path, body)) == (410, "not_open")
    answer_stages(others)
    ending.result(FOREVER)
    (release,) = releases(reader)
    assert (release.roster, release.uploads, release.sums[0]) == (COHORT, COHORT - 1, COHORT - 1)
    assert audited(reader, tmp_path) == FOUND
    assert fetch_proofs(server.url, slow.wallet.address) == ()
    assert metric(server.url, "fedweb_stage_places_total", stage="upload", outcome="silent") == 1


def test_an_aborted_cohort_has_proofs_and_the_planner_asks_again(reader, server, tmp_path):
    ending, first = server.begin(), enrolled_by_hand(reader, server.url)
    answer_stages(first, 2)
    second = enrolled_by_hand(reader, server.url)
    answer_stages(first[2:])
    for person in first[:2]:
        _, path = person.next_request()
        assert person.call("PUT", path.replace("reply", "refusal")).status_code == 204
    answer_stages(second, 4)
    ending.result(FOREVER)
    assert [release.status for release in releases(reader)] == [Status.ABORTED, Status.RELEASED]
    assert audited(reader, tmp_path) == FOUND
    for round_number, person in ((1, first[-1]), (2, second[0])):
        (found,) = fetch_proofs(server.url, person.wallet.address)
        (attendance,) = person.ledger.attendances()
        assert (found.round, found.receipt_digest) == (round_number, attendance.receipt_digest)
        wallet = checksummed(person.wallet.address)
        assert reader.verify_participation(
            found.round, found.query, wallet, found.receipt_digest, found.proof
        )
    assert metric(server.url, "fedweb_cohorts_total", status="aborted") == 1


def test_a_stage_without_enough_replies_waits_for_its_deadline(reader, server, tmp_path):
    server.schedule.deadline, server.schedule.grace = 1, 0
    enrolled_by_hand(reader, server.url)
    result = server.begin().result(FOREVER)
    assert (result.complete, result.patterns) == (False, ())
    assert [release.status for release in releases(reader)] == [Status.ABORTED]
    assert metric(server.url, "fedweb_stage_seconds_sum", stage="advertise") >= 1
    assert audited(reader, tmp_path) == set()


def test_only_a_valid_enrolment_on_the_allowlist_is_taken_and_only_one(sender, contract, tmp_path):
    wallets = [Key.fresh() for _ in range(COHORT)]
    allowlist = MerkleTree(eligibility_leaf(wallet.address) for wallet in wallets)
    reader = one_round_task(sender, contract, eligibility_root=allowlist.root)
    with served(reader, sender, tmp_path, allowlist) as server:
        assert refusal(Person(reader).meet(server.url).enrol()) == (403, "not_eligible")
        assert refusal(Person(reader, wallets[0], expiry=1).meet(server.url).enrol()) == (422, "invalid")
        forger = Person(reader, wallets[0]).meet(server.url)
        signature = enrol(forger.task, Key.fresh(), forger.session, forger.enrolment.expiry).signature
        forger.enrolment = replace(forger.enrolment, signature=signature)
        assert refusal(forger.enrol()) == (401, "wrong_signer")

        people = [Person(reader, wallet).meet(server.url) for wallet in wallets]
        forger.enrolment = people[0].enrolment
        assert refusal(forger.enrol()) == (401, "wrong_signer")
        assert {person.enrol().status_code for person in people * 2} == {204}
        assert refusal(Person(reader, wallets[0]).meet(server.url).enrol()) == (409, "other_enrolment")
        assert fetch_progress(server.url, reader.ref).enrolled == COHORT
        ending = server.begin()
        answer_stages(people, 4)
        ending.result(FOREVER)
    assert audited(reader, tmp_path) == FOUND


def test_a_finished_task_serves_its_transcript_and_takes_no_newcomer(reader, server):
    ending, people = server.begin(), enrolled_by_hand(reader, server.url)
    answer_stages(people, 3)
    assert refusal(http.get(f"{server.url}/v1/transcripts/1")) == (404, "not_found")
    answer_stages(people)
    ending.result(FOREVER)
    transcript = http.get(f"{server.url}/v1/transcripts/1").content
    assert sha256(transcript).digest() == reader.round(1).closed.transcript_hash
    assert refusal(http.get(f"{server.url}/v1/transcripts/2")) == (404, "not_found")
    assert refusal(http.get(f"{server.url}/v1/proofs/0x12")) == (422, "invalid")
    assert people[0].inbox().finished
    assert refusal(Person(reader).meet(server.url).enrol()) == (410, "finished")
    assert metric(server.url, "fedweb_finished") == 1


def test_the_server_describes_itself(reader, server):
    enrolled_by_hand(reader, server.url, 2)
    assert http.get(f"{server.url}/health").json() == {"status": "ok"}
    standing = http.get(f"{server.url}/v1/task").json()
    assert standing.items() >= {**asdict(reader.ref), "phase": "enrolling", "enrolled": 2}.items()
    assert refusal(http.get(f"{server.url}/v2/task")) == (404, "not_found")
    assert refusal(http.delete(f"{server.url}/v1/task")) == (405, "wrong_method")
    assert metric(server.url, "fedweb_owners_enrolled") == 2
    assert metric(server.url, "fedweb_requests_total", route="/v1/enrolment", status="204") == 2
    assert metric(server.url, "fedweb_requests_total", route="none", status="404") == 1

    text = http.get(f"{server.url}/openapi.json").text
    referred = {part.split('"')[0] for part in text.split("#/components/schemas/")[1:]}
    assert {"Enrolment", "Masked", "Problem"} <= referred <= set(json.loads(text)["components"]["schemas"])
