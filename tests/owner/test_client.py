"""The owner's client, against addresses and servers that it should not trust."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from fedweb.errors import InputError, RunError
from fedweb.fleet import lane
from fedweb.fleet.fleet_ref import FleetRef
from fedweb.fleet.lane import Orders
from fedweb.fleet.live.remote_lane import LiveLane
from fedweb.owner.client import fetch_progress, fetch_proofs
from fedweb.owner.live.conversation import take_part
from fedweb.protocol import http_client
from fedweb.protocol.calls import Server, ServerAway
from tests.owner.tls import behind_tls
from tests.server.parties import COHORT, FOREVER, Person, free_port, one_round_task, served, until


@contextmanager
def answering(status, body=b"", **headers):
    """A server that gives every request the same answer. Yields its address and the paths asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


@pytest.fixture
def reader(sender, contract):
    return one_round_task(sender, contract)


@pytest.fixture(params=["one owner", "a fleet"])
def greet(request, reader):
    """The two have their own HTTP libraries."""

    def as_fleet(url):
        home = FleetRef(url, reader.node.url, reader.ref)
        lane.start((LiveLane, Orders(home, url, 0, 0, {}, 0)))
        try:
            until(lambda: lane.look(home).done)
        finally:
            lane.stop(home)

    return as_fleet if request.param == "a fleet" else lambda url: fetch_progress(url, reader.ref)


@pytest.mark.parametrize(
    "url", ["http://example.org", "http://10.0.0.1:8600", "http://127.0.0.1.example.org"]
)
def test_plain_http_is_for_loopback_alone(url):
    with pytest.raises(InputError, match="Use https://"):
        Server(url)
    assert not Server(url.replace("http:", "https:")).is_loopback


@pytest.mark.parametrize(
    "url", ["", "localhost:8600", "ftp://localhost", "http://localhost:x", "https://a:b@c"]
)
def test_an_unfit_address_is_refused(url):
    with pytest.raises(InputError, match="--server takes"):
        Server(url)


def test_a_redirect_is_never_followed(greet):
    with answering(307, Location="/elsewhere") as (url, asked), pytest.raises(RunError, match="HTTP 307"):
        greet(url)
    assert asked == ["/v1/task"]


def test_an_endless_answer_is_cut_off(greet, monkeypatch):
    for module in (http_client, lane):
        monkeypatch.setattr(module, "LARGEST_ANSWER", 1000)
    with answering(200, bytes(1001)) as (url, _), pytest.raises(RunError, match="sent more than"):
        greet(url)


def test_a_certificate_that_is_not_trusted_ends_the_attempt(greet, tmp_path):
    with (
        answering(200) as (url, asked),
        behind_tls(url, tmp_path / "tls.pem") as secure,
        pytest.raises(InputError, match="certificate"),
    ):
        greet(secure)
    assert not asked


def test_owners_take_part_through_a_tls_proxy(reader, sender, tmp_path, monkeypatch):
    with (
        served(reader, sender, tmp_path / "run") as server,
        behind_tls(server.url, tmp_path / "tls.pem") as url,
    ):
        monkeypatch.setattr("requests.adapters.DEFAULT_CA_BUNDLE_PATH", str(tmp_path / "tls.pem"))
        ending = server.begin()
        for each in [Person(reader).join(url) for _ in range(COHORT)]:
            each.result(FOREVER)
    assert ending.result(FOREVER).responses == COHORT


def test_a_server_of_something_else_is_named_as_such():
    with answering(200, b"<html>") as (url, _), pytest.raises(RunError, match="does not speak FedWeb's API"):
        fetch_proofs(url, bytes(20))


def test_a_server_of_another_task_is_told_nothing(reader, sender, contract, tmp_path):
    other = one_round_task(sender, contract)
    with served(other, sender, tmp_path) as server:
        with pytest.raises(InputError, match=f"runs task {other.ref.task} "):
            Person(reader).join(server.url).result(FOREVER)
        assert fetch_progress(server.url, other.ref).enrolled == 0


def test_an_owner_gives_up_when_its_patience_ends(reader):
    person = Person(reader)
    with pytest.raises(ServerAway, match="does not answer"):
        take_part(f"http://127.0.0.1:{free_port()}", person.task, person, person.session, patience=0.1)


def test_an_owner_who_stops_after_answering_sends_the_same_bytes_when_it_returns(reader, sender, tmp_path):
    first, *others = (Person(reader) for _ in range(COHORT))
    with served(reader, sender, tmp_path) as server:
        ending, joined = server.begin(), [person.join(server.url) for person in others]
        first.meet(server.url).enrol()
        first.answer()
        first.answer()
        first.respond(first.next_request()[0])
        for each in (first.join(server.url), *joined):
            each.result(FOREVER)
    uploads = [data for _, stage, data in first.answered if stage == "upload"]
    assert uploads == [uploads[0]] * 2
    assert ending.result(FOREVER).responses == COHORT
    assert all(
        attendance.member is attendance.last_reply is None for attendance in first.ledger.attendances()
    )


def test_an_owner_whose_node_trails_waits_for_it(reader, sender, tmp_path):
    readings = []

    def trailing(number):
        readings.append(number)
        return reader.confirmed_round(number) if len(readings) > 3 else None

    people = [Person(reader, confirmed_round=trailing), *(Person(reader) for _ in range(COHORT - 1))]
    with served(reader, sender, tmp_path) as server:
        ending = server.begin()
        for each in [person.join(server.url) for person in people]:
            each.result(FOREVER)
    assert ending.result(FOREVER).responses == COHORT
