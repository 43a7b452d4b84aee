"""A site that runs by itself, on its own devnet and with its own trustees. The tests share it."""

import base64
import hashlib
import re
import socket

import pytest

import fedweb
from fedweb.server import limits
from tests.server.parties import refusal
from tests.site.running import FEATURES, Site

DAY = 86_400
SETTINGS = {"origins": ["https://app.example"], "max_reports": 4, "new_owners_per_hour": 1}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site"), **SETTINGS) as running:
        yield running


def supports(result):
    return {each.items: round(each.support, 3) for each in result.patterns}


def allows(site, origin):
    return (
        site.get("/v1/site", headers={"Origin": origin}).headers.get("access-control-allow-origin") == origin
    )


def test_a_signer_counts_once_by_its_last_report_and_the_result_passes_its_audit(site):
    site.until(lambda: site.get("/health").ok)
    period, features = site.described()["period"], site.tasks()["features"]
    for record in (["land", "connect", "swap"], ["land", "stake", "swap"], []):
        site.report(record)
    for _ in range(49):
        assert site.put(features, site.body(features, ["vote"], "regular")).ok
    site.report(["land", "connect"], "regular")
    assert refusal(site.put(features, site.body(features, ["vote"]))) == (409, "full")
    assert f'fedweb_reports{{period="{period}",question="features"}} 4.0' in site.get("/metrics").text
    results = site.results(site.next_period())

    assert supports(results["features"]) == {("swap",): 0.5, ("stake",): 0.25, ("stake", "swap"): 0.25}
    assert list(supports(results["onboarding"]).values()) == [0.75, 0.5, 0.25]
    assert site.passes_audit(features)
    assert refusal(site.put(features, site.body(features, []))) == (410, "finished")


def test_bad_oversized_and_flooding_requests_get_a_clear_refusal(site):
    tasks = site.tasks()
    task, report = tasks["features"], site.body(tasks["features"], ["swap"])
    assert refusal(site.put(task, b"junk")) == (400, "malformed")
    assert refusal(site.put(task, report[:-1] + bytes([report[-1] ^ 1]))) == (401, "wrong_signer")
    assert refusal(site.put(tasks["onboarding"], report))[0] in (401, 413, 422)
    assert refusal(site.put(999, report)) == (404, "not_found")
    for path in ("/v1/site/periods?limit=1001", "/v1/site/periods?before=x", "/script/x/fedweb.js"):
        assert refusal(site.get(path)) == (422, "invalid")
    for path in (
        "/state/site.sqlite",
        "/fedweb.toml",
        f"/tasks/{10**30}/v1/task",
        f"/script/{'0' * 16}/fedweb.js",
    ):
        assert refusal(site.get(path)) == (404, "not_found")
    assert refusal(site.http.post(f"{site.url}/v1/site")) == (405, "wrong_method")

    with socket.create_connection(("127.0.0.1", site.port), 60) as raw:
        head = f"PUT /tasks/{task}/v1/rounds/1/report HTTP/1.1\r\nHost: x\r\nContent-Length: 20000\r\n\r\n"
        raw.sendall(head.encode())
        assert raw.recv(12) == b"HTTP/1.1 413", "it does not wait for the body"

    newcomers = [site.put(task, site.body(task, []), **{"X-Forwarded-For": "192.0.2.3"}) for _ in range(2)]
    assert [each.status_code for each in newcomers] == [200, 429]

    def listed_for(address):
        return site.get("/v1/site/periods?limit=1000", headers={"X-Forwarded-For": address})

    # The limit fills again with time, so a slow machine needs more than its burst.
    flood = (listed_for("192.0.2.1") for _ in range(50 * limits.ADDRESS_RATE.burst))
    assert refusal(next(answer for answer in flood if not answer.ok)) == (429, "too_many")
    assert listed_for("192.0.2.2").ok
    assert "/v1/site" in site.get(f"/tasks/{task}/openapi.json").json()["paths"]


def test_a_bad_edit_changes_nothing_and_a_good_one_holds_from_the_first_period_without_tasks(site):
    before, questions = site.described(), site.settings["questions"]
    site.tasks()
    site.edit(every="weekly")
    site.until(lambda: "every: it takes a time" in site.server.said)
    site.report(["swap"])
    assert not allows(site, "https://new.example")

    asked = {"features": FEATURES | {"items": ["swap", "bridge"]}}
    site.edit(every="2d", origins=["https://new.example"], questions=asked)
    site.until(lambda: allows(site, "https://new.example"))
    ended = site.results(site.next_period())
    assert (ended.keys(), supports(ended["features"]).keys()) == (questions.keys(), {("swap",)})

    terms = site.reader(site.tasks()["features"]).task().terms
    assert (terms.catalogue, terms.rules.epsilon) == (("swap", "bridge"), site.settings["epsilon"])
    assert (terms.site.period, terms.site.every) == (before["period"] + 1, 2 * DAY)
    assert terms.site.period_starts == before["starts"] + terms.site.period * DAY


def test_the_printed_lines_outlast_a_kill_and_an_upgrade_and_no_report_is_lost(site):
    source, integrity = re.search('<script src="(.+?)" integrity="sha384-(.+?)"', site.server.said).groups()
    before = site.described()
    site.report(["swap"])
    site.kill()
    (site.folder / "built" / "fedweb.js").write_text("// A later version.")
    site.start()

    script = site.http.get(source, headers={"Origin": "https://anywhere.example"})
    assert base64.b64encode(hashlib.sha384(script.content).digest()).decode() == integrity
    assert script.headers["access-control-allow-origin"] == "*"
    assert site.get("/fedweb.js").text == "// A later version."
    assert site.described()["rpc"] == before["rpc"]
    assert site.results(site.next_period())["features"].owners == 1


def test_a_task_keeps_the_allowlist_that_it_was_made_with(site):
    listed, other = ("0x" + digit * 40 for digit in "12")
    (site.folder / "wallets.txt").write_text(listed)
    site.edit(identity="wallet", allowlist="wallets.txt", origins=["https://listed.example"])
    site.until(lambda: allows(site, "https://listed.example"))
    current = site.period(site.described()["period"])
    site.move_to(current["ends"] - 3600)
    task = site.tasks(current["period"] + 1)["features"]
    site.kill()
    (site.folder / "wallets.txt").write_text(other)
    site.start()
    assert site.tasks(current["period"] + 1)["features"] == task
    eligible = [
        site.get(f"/tasks/{task}/v1/eligibility/{each}").json()["eligible"] for each in (listed, other)
    ]
    assert eligible == [True, False]
    assert site.reader(task).task().terms.site.identity == "wallet"


def test_a_second_server_on_the_folder_is_refused(site):
    with pytest.raises(fedweb.InputError, match="Another `fedweb up` is using"):
        fedweb.run_site(site.folder, port=0)
