"""Tasks whose rounds the clock closes, and a site's tasks, in which reports replace one another."""

import json
import os
from fractions import Fraction
from functools import partial

import pytest
from msgspec.structs import replace

import fedweb
from fedweb.chain.model.terms import DropInTerms, Site
from fedweb.chain.rpc.block_time import next_block_time
from fedweb.chain.rpc.node import Node
from fedweb.chain.signing.keys import checksummed
from fedweb.devnet.process import Devnet
from fedweb.owner.drop_in.report import make_report
from fedweb.protocol.drop_in.messages import entry_of
from fedweb.protocol.messages import encode
from fedweb.server.drop_in.intake import Room
from tests.auditing.reports import having
from tests.server.drop_in.served import FOUND, RECORD, DropInTask, enrolled
from tests.server.drop_in.test_hosting import host_of, hosting
from tests.server.parties import FOREVER, http, in_background, refusal, releases, until

FLOOD = 500


@pytest.fixture(scope="module")
def node():
    """These tests move its clock."""
    with Devnet() as chain:
        yield Node(chain.url)


def made(binding, owner, record=RECORD):
    return make_report(binding, record, owner.enrolment, owner.session)[0]


def junk(binding, model):
    """Well signed, by a new wallet, with shares that no trustee can open."""
    owner = enrolled(binding.task)
    report = replace(model, enrolment=owner.enrolment, sealed=tuple(map(os.urandom, binding.sealed_sizes)))
    return replace(report, signature=owner.session.sign(binding.entry_hash(entry_of(report))))


def audit(task, **keywords):
    return fedweb.audit(**task.where, transcript=task.run, processes=0, **keywords)


@pytest.mark.parametrize(("valid", "terms"), [(False, {"paced": True}), (True, {"planner": "direct"})])
def test_a_flood_at_its_start_closes_no_round_of_a_paced_task(node, tmp_path, valid, terms):
    with DropInTask(tmp_path, node, duration="7d", **terms) as task:
        task.serve()
        task.start_trustees()
        binding = task.open_round()
        model = made(binding, enrolled(task.binding))
        for _ in range(FLOOD):
            assert task.put(1, made(binding, enrolled(task.binding)) if valid else junk(binding, model)).ok
        node.request("evm_mine", binding.window.deadline - 1000)
        assert task.put(1, model).ok
        assert binding.query.size < FLOOD
        assert task.reader.round(1).roster is None

        task.run_out_of_time()
        found = task.audited()
        assert [(each.roster, each.uploads) for each in releases(task.reader)] == [
            (FLOOD + 1, FLOOD * valid + 1)
        ]
        assert having("flagged", audit(task)) == (set() if valid else {"rejections"})
        assert not valid or found == FOUND


@pytest.fixture
def site_task(node, tmp_path, monkeypatch):
    site = Site(
        "Example",
        "https://example.org",
        "apps",
        next_block_time(node),
        3000,
        0,
        Fraction(320),
        None,
        "pseudonym",
    )
    monkeypatch.setattr("fedweb.api.create_task.DropInTerms", partial(DropInTerms, site=site))
    with DropInTask(tmp_path, node, planner="direct", min_cohort=1) as task:
        yield task


def test_a_signer_who_reports_fifty_times_is_counted_once_by_its_last_report(site_task, tmp_path):
    task = site_task
    task.serve()
    binding, owner = task.open_round(), enrolled(task.binding)
    first = task.report([2], owner)

    def stored():
        return b"".join(path.read_bytes() for path in task.run.glob("aggregator.sqlite*"))

    for record in [[2]] * 48 + [RECORD]:
        assert task.put(1, made(binding, owner, record)).ok
    forged = replace(owner.enrolment, session_key=(thief := enrolled(task.binding)).session.address)
    assert refusal(task.put(1, make_report(binding, [2], forged, thief.session)[0])) == (401, "wrong_signer")
    *replaced, last, _ = task.sent
    until(
        lambda: (files := stored()) and not any(box[:24] in files for each in replaced for box in each.sealed)
    )
    assert all(box[:24] in stored() for box in last.sealed)
    assert http.get(f"{task.url}/v1/task").json()["enrolled"] == 1

    task.start_trustees()
    task.run_out_of_time()
    assert task.audited() == FOUND
    assert [each.uploads for each in releases(task.reader)] == [1]

    def holds(wallet):
        signature = task.aggregator.sign(task.binding.acknowledgement_digest(wallet, first))
        hashes = {
            "opening_hash": first.opening_hash,
            "report_hash": first.report_hash,
            "signature": signature,
        }
        given = {"round": 1} | {name: "0x" + each.hex() for name, each in hashes.items()}
        (path := tmp_path / "receipt").write_text(
            json.dumps({"wallet": checksummed(wallet), "acknowledgement": given})
        )
        return audit(task, receipt=path).passed

    assert (holds(owner.enrolment.wallet), holds(thief.enrolment.wallet)) == (True, False)


def test_an_address_brings_few_owners_and_a_full_task_takes_only_replacements_and_says_so(site_task):
    task = site_task
    with host_of(task, new_owners_per_hour=2) as host, hosting(host, task, room=Room(reports=4)) as hosted:
        ending, binding = in_background(hosted.run, FOREVER), task.open_round()
        owners = [enrolled(task.binding) for _ in range(6)]

        def put(owner, address="192.0.2.1"):
            body = encode(made(binding, owners[owner]))
            return http.put(f"{task.url}/v1/rounds/1/report", data=body, headers={"X-Forwarded-For": address})

        assert [put(at).status_code for at in (0, 1, 2, 0)] == [200, 200, 429, 200]
        assert int(put(2).headers["Retry-After"]) > 600
        assert [put(at, "127.0.0.1").status_code for at in (2, 3, 4, 4, 5, 3)] == [
            200,
            200,
            409,
            409,
            409,
            200,
        ]
        assert refusal(put(4, "192.0.2.2")) == (409, "full")
        task.start_trustees()
        task.run_out_of_time()
        assert ending.result(FOREVER).owners == 4
        assert task.reader.round(1).closed.closing.turned_away == 2
        assert task.audited() == FOUND
