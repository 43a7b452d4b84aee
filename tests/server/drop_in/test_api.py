"""The HTTP API of a real drop-in server, called by hand."""

import pytest
from msgspec.structs import replace

from fedweb.api.trustee import JOURNAL
from fedweb.chain.signing.keys import Key, checksummed, keccak, signer
from fedweb.owner.drop_in.report import make_report
from fedweb.protocol.credential import Credential
from fedweb.protocol.drop_in.batch import Batch
from fedweb.protocol.drop_in.messages import (
    Acknowledgement,
    Entry,
    SealedKeys,
    Total,
    Verdict,
    Verifiers,
    entry_of,
)
from fedweb.protocol.messages import encode
from fedweb.protocol.wire import decode
from fedweb.server import limits
from fedweb.server.drop_in.intake import longest_report
from fedweb.trustee.journal import Journal
from tests.server.drop_in.served import FOUND, RECORD, DropInTask, enrolled
from tests.server.parties import http, refusal, until
from tests.server.test_api import flood, metric

PAGE = "https://app.example"
TRUSTEE_ROUTES = {
    "put /v1/presence",
    "put /v1/verify-key",
    "get /v1/verify-key",
    "get /v1/rounds/{round}/batch/{page}",
    "get /v1/rounds/{round}/shares/{page}",
    "put /v1/rounds/{round}/verifiers/{page}",
    "get /v1/rounds/{round}/verifiers/{page}",
    "put /v1/rounds/{round}/verdict",
    "get /v1/rounds/{round}/verdicts",
    "put /v1/rounds/{round}/total",
}
PUBLIC_ROUTES = {
    "put /v1/rounds/{round}/report",
    "get /v1/acknowledgements/{report_hash}",
    "get /v1/eligibility/{wallet}",
    "get /v1/task",
    "get /v1/transcripts/{round}",
    "get /v1/proofs/{wallet}",
    "get /v1/documents/{name}",
    "get /v1/documents/rounds/{round}/{name}",
    "get /health",
    "get /metrics",
}


@pytest.fixture(scope="module")
def collecting(node, contract, tmp_path_factory):
    """Its first round wants more reports than these tests send."""
    terms = {"contract": contract, "min_cohort": 100, "expected_owners": 200}
    with DropInTask(tmp_path_factory.mktemp("collecting"), node, **terms) as task:
        task.serve(origins=[PAGE])
        task.open_round()
        yield task


@pytest.fixture
def task(node, contract, tmp_path):
    with DropInTask(tmp_path, node, contract=contract) as made:
        yield made


def made(task, owner=None):
    owner = owner or enrolled(task.binding)
    return make_report(task.open_round(), RECORD, owner.enrolment, owner.session)


def standing(task):
    return http.get(task.url + "/v1/task").json()


class Signer:
    """Calls as a trustee, which must not be running."""

    def __init__(self, task, index):
        with Journal(task.trustees[index] / JOURNAL) as journal:
            self.key = Key(journal.secrets().signing_key)
        self._task, self._counter, self._epoch = task, 0, bytes.fromhex(standing(task)["epoch"])

    def header(self, method, path, body=b"", key=None):
        self._counter += 1
        credential = Credential(self.key.address, self._epoch, self._counter, keccak(body))
        return {"Authorization": credential.signed(key or self.key, self._task.ref, method, path).header()}

    def call(self, method, path, body=b"", headers=None):
        headers = headers or self.header(method, path, body)
        return http.request(method, self._task.url + path, data=body, headers=headers)


def test_the_routes_are_these_and_those_of_trustees_refuse_an_unsigned_request(collecting):
    document = http.get(f"{collecting.url}/openapi.json").json()
    routes = {f"{how} {path}": way for path, ways in document["paths"].items() for how, way in ways.items()}
    assert set(routes) == TRUSTEE_ROUTES | PUBLIC_ROUTES
    assert {route for route, way in routes.items() if "security" in way} == TRUSTEE_ROUTES
    for how, path in map(str.split, TRUSTEE_ROUTES):
        assert refusal(http.request(how, collecting.url + path.format(round=1, page=0))) == (401, "unsigned")
    schemas = document["components"]["schemas"]
    assert {name: schemas[name]["required"] for name in ("Report", "Enrolment", "Acknowledgement")} == {
        "Report": ["enrolment", "nonce", "public_share", "sealed", "signature"],
        "Enrolment": ["wallet", "session_key", "signature"],
        "Acknowledgement": ["round", "opening_hash", "report_hash", "signature"],
    }


def test_a_report_is_acknowledged_by_the_aggregators_wallet_and_the_first_one_stands(collecting):
    task, owner = collecting, enrolled(collecting.binding)
    (report, digest), (second, second_digest), before = made(task, owner), made(task, owner), standing(task)
    answer = task.put(1, report)
    given = decode(answer.content, Acknowledgement)
    assert (given.round, given.opening_hash) == (1, task.reader.round(1).opening_hash)
    assert given.report_hash == digest
    promise = task.binding.acknowledgement_digest(owner.enrolment.wallet, given)
    assert signer(promise, given.signature) == task.aggregator.address

    assert task.put(1, report).content == answer.content
    assert refusal(task.put(1, second)) == (409, "other_report")
    recall = f"{task.url}/v1/acknowledgements/0x"
    assert http.get(recall + digest.hex()).content == answer.content
    assert refusal(http.get(recall + second_digest.hex())) == (404, "not_found")
    assert refusal(http.get(recall + "12")) == (422, "invalid")
    after = standing(task)
    assert (after["enrolled"] - before["enrolled"], before["awaited"] - after["awaited"]) == (1, 1)
    assert (after["stage"], metric(task.url, "fedweb_reports")) == ("collect", after["enrolled"])


def test_a_report_that_cannot_count_is_refused_with_its_reason_and_uses_up_nothing(collecting):
    task, owner = collecting, enrolled(collecting.binding)
    (report, _), before = made(task, owner), standing(task)

    def sent(number=1, **changes):
        return refusal(task.put(number, replace(report, **changes)))

    assert sent(2) == (410, "not_open")
    assert sent(0) == sent(2**32) == sent("x") == (422, "invalid")
    for sealed in (report.sealed[:1], (*report.sealed, b""), (report.sealed[0] + b"!", report.sealed[1])):
        assert sent(sealed=sealed) == (422, "invalid")
    assert sent(public_share=b"") == (422, "invalid")
    assert sent(nonce=bytes(16)) == sent(signature=bytes(65)) == (401, "wrong_signer")
    assert sent(enrolment=enrolled(task.binding).enrolment) == (401, "wrong_signer")
    for signature in (b"", bytes(2048), Key.fresh().sign(bytes(32))):
        assert sent(enrolment=replace(owner.enrolment, signature=signature)) == (401, "wrong_signer")
    assert sent(nonce=b"") == sent(sealed=(b"",) * 6) == (400, "malformed")

    def body(data):
        return refusal(http.put(f"{task.url}/v1/rounds/1/report", data=data))

    longest = longest_report(task.open_round())
    for garbage in (b"", b"\xc1", encode(report)[:-1], encode(report) + b"\0", b"\x91" * longest):
        assert body(garbage) == (400, "malformed")
    large = bytes(longest + 1)
    assert body(large) == body(iter([large])) == (413, "too_large")
    assert refusal(http.post(f"{task.url}/v1/rounds/1/report")) == (405, "wrong_method")
    assert standing(task) == before
    assert task.put(1, report).ok


def test_only_the_named_pages_may_read_answers_and_refusals(collecting):
    def preflight(origin):
        asks = {"Access-Control-Request-Method": "PUT", "Access-Control-Request-Headers": "content-type"}
        return http.options(f"{collecting.url}/v1/rounds/1/report", headers={"Origin": origin, **asks})

    def allowed(answer):
        assert "Access-Control-Allow-Credentials" not in answer.headers
        return answer.headers.get("Access-Control-Allow-Origin")

    assert (preflight(PAGE).status_code, allowed(preflight(PAGE))) == (200, PAGE)
    for origin in ("https://app.example.evil.example", "http://app.example", "null"):
        assert allowed(preflight(origin)) is None
        assert allowed(http.get(f"{collecting.url}/v1/task", headers={"Origin": origin})) is None
    refused = http.put(f"{collecting.url}/v1/rounds/1/report", headers={"Origin": PAGE})
    assert (refused.status_code, allowed(refused)) == (400, PAGE)
    assert refused.headers["Access-Control-Expose-Headers"] == "Retry-After"


def test_a_trustees_message_counts_only_if_it_is_signed_fits_the_batch_and_is_due(task):
    task.serve()
    binding, (first, second) = task.open_round(), (Signer(task, index) for index in range(2))
    assert "Access-Control-Allow-Origin" not in http.get(task.url, headers={"Origin": PAGE}).headers
    assert refusal(first.call("GET", "/v1/rounds/1/batch/0")) == (410, "not_open")
    late, _ = made(task)
    assert task.put(1, early := made(task)[0]).ok
    task.fill_round()
    until(lambda: standing(task)["stage"] == "verify")
    assert refusal(task.put(1, late)) == (410, "not_open")
    assert task.put(1, early).ok

    path = "/v1/rounds/1/shares/0"
    for index, trustee in enumerate((first, second)):
        boxes = decode(trustee.call("GET", path).content, list[bytes])
        assert [box in boxes for box in early.sealed] == [index == 0, index == 1]
    assert encode(entry_of(early)) in first.call("GET", "/v1/rounds/1/batch/0").content
    forged, used = first.header("GET", path, key=second.key), first.header("GET", path)
    assert refusal(first.call("GET", path, headers=forged)) == (401, "wrong_signer")
    assert first.call("GET", path, headers=used).ok
    assert refusal(first.call("GET", path, headers=used)) == (401, "replayed")
    stranger = Signer(task, 0)
    stranger.key = task.aggregator
    assert refusal(stranger.call("GET", path)) == (403, "not_trustee")
    assert refusal(first.call("GET", "/v1/rounds/1/shares/1")) == (422, "invalid")
    assert refusal(first.call("GET", "/v1/rounds/2/shares/0")) == (410, "not_open")
    for absent in ("/v1/verify-key", "/v1/rounds/1/verifiers/0", "/v1/rounds/1/verdicts"):
        assert refusal(second.call("GET", absent)) == (404, "not_found")

    size, signature = binding.query.size, first.key.sign(bytes(32))
    batch = Batch(binding, decode(first.call("GET", "/v1/rounds/1/batch/0").content, list[Entry]))
    hasty = Verdict(b"\1" * size, first.key.sign(batch.verdict_digest(0, b"\1" * size)))
    for trustee, step, message, expected in [
        (second, "verify-key", SealedKeys((bytes(80),)), (422, "invalid")),
        (first, "verify-key", SealedKeys(()), (422, "invalid")),
        (first, "rounds/1/verifiers/0", Verifiers((b"",) * size, signature), (422, "invalid")),
        (first, "rounds/1/verifiers/0", Verifiers((b"?",), signature), (422, "invalid")),
        (first, "rounds/1/verifiers/0", hasty, (400, "malformed")),
        (first, "rounds/1/verdict", hasty, (422, "invalid")),
        (first, "rounds/1/total", Total(bytes(16), signature), (410, "not_open")),
        (first, "rounds/1/verdict", bytes(limits.TRUSTEE_BYTES), (413, "too_large")),
    ]:
        assert refusal(trustee.call("PUT", f"/v1/{step}", encode(message))) == expected, step

    task.start_trustees()
    task.crowd()
    assert task.audited() == FOUND
    until(lambda: standing(task)["phase"] == "finished")
    assert refusal(task.put(1, late)) == (410, "finished")
    assert task.put(1, early).ok


def test_a_verdict_is_taken_only_after_the_verify_key_and_the_trustees_verifier_shares(task):
    """Or a trustee could hold the others up, and stand in the transcript as having answered."""
    task.serve()
    binding, trustees = task.open_round(), [Signer(task, index) for index in range(2)]
    task.fill_round()
    until(lambda: standing(task)["stage"] == "verify")
    batch = Batch(binding, decode(trustees[0].call("GET", "/v1/rounds/1/batch/0").content, list[Entry]))

    def leave(index, step, message):
        return trustees[index].call("PUT", f"/v1/{step}", encode(message)).status_code

    def verdict(index, flags=None, key=None):
        flags = flags or bytes(len(batch))
        signature = (key or trustees[index].key).sign(batch.verdict_digest(index, flags))
        return leave(index, "rounds/1/verdict", Verdict(flags, signature))

    shares = (b"",) * len(batch)
    signature = trustees[0].key.sign(batch.verifiers_digest(0, 0, shares))
    assert leave(0, "rounds/1/verifiers/0", Verifiers(shares, signature)) == 204
    assert verdict(0) == 422
    assert leave(0, "verify-key", SealedKeys((bytes(80),))) == 204
    assert verdict(1) == verdict(0, b"\0") == verdict(0, b"\2" * len(batch)) == 422
    assert (verdict(0, key=trustees[1].key), verdict(0)) == (422, 204)


def test_a_flood_gets_429_and_does_not_shut_out_a_trustee_at_the_same_address(task, monkeypatch):
    monkeypatch.setattr(limits, "ADDRESS_RATE", limits.Rate(1, 40))
    monkeypatch.setattr(limits, "WALLET_RATE", limits.Rate(1, 20))
    task.serve()
    first, second = Signer(task, 0), Signer(task, 1)
    assert flood(lambda: http.put(f"{task.url}/v1/rounds/2/report")) == 410
    flood(lambda: http.get(f"{task.url}/v1/acknowledgements/0x{'0' * 64}"))
    forged = second.header("GET", "/v1/verify-key", key=first.key)
    flood(lambda: second.call("GET", "/v1/verify-key", headers=forged))
    assert flood(lambda: first.call("GET", "/v1/verify-key")) == 404
    assert [second.call("GET", "/v1/verify-key").status_code for _ in range(20)] == [404] * 20


def test_only_wallets_on_the_allowlist_report(node, contract, tmp_path):
    wallets = [Key.fresh() for _ in range(240)]
    (listed := tmp_path / "list.txt").write_text("\n".join(checksummed(each.address) for each in wallets))
    with DropInTask(tmp_path, node, contract=contract, allowlist=listed) as task:
        task.serve()
        task.start_trustees()
        assert refusal(task.put(1, made(task)[0])) == (403, "not_eligible")
        for wallet, eligible in ((wallets[0], True), (Key.fresh(), False)):
            told = http.get(f"{task.url}/v1/eligibility/{checksummed(wallet.address)}").json()
            assert told == {"eligible": eligible}
        assert any(task.report(owner=enrolled(task.binding, wallet)) is None for wallet in wallets)
        assert task.audited() == FOUND
