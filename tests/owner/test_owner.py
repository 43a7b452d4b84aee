from fractions import Fraction

import pytest
from msgspec.structs import replace

from fedweb.aggregator.live.cohort import Cohort
from fedweb.chain.sending.client import TaskWriter
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.owner.live import owner
from fedweb.owner.live.ledger import Refusal
from fedweb.owner.live.owner import Abandoned, TooEarly
from tests.owner.by_hand import ByHand


@pytest.fixture
def task(sender, contract):
    return ByHand(sender, contract)


def refuses(task, request, reason, kind=Refusal):
    with pytest.raises(kind, match=reason):
        task.owners[0].respond(request)
    return True


def test_an_owner_refuses_a_query_that_differs_from_the_chains(task):
    request = task.open().advertise_request
    assert refuses(task, replace(request, opening_hash=bytes(32)), "differs from the chain's")
    assert refuses(task, replace(request, query=1), "differs from the chain's")
    assert refuses(task, replace(request, round=2), "not on chain", TooEarly)


@pytest.mark.parametrize(
    "claim", [{"width": 1}, {"seat": 1}, {"graph_seed": bytes(32)}, {"roster_root": bytes(32)}]
)
def test_an_owner_pays_nothing_for_an_upload_request_that_differs_from_the_chain(task, claim):
    task.open().advertise().commit_roster().share()
    assert refuses(task, replace(task.cohort.upload_request(0), **claim), "differs from the chain's")
    assert task.ledgers[0].spent() == 0


def test_an_owner_refuses_a_query_for_too_few_owners(task):
    assert refuses(task, task.open(size=9).advertise_request, "below the task's least size")


def test_an_owner_refuses_a_roster_below_the_least_size(task):
    task.open().advertise().commit_roster(size=9)
    assert refuses(task, task.share_request(), "below the task's least size")


def test_an_owner_refuses_a_roster_count_above_the_query_which_would_thin_its_noise(task):
    task.open().advertise().commit_roster(size=1000)
    assert refuses(task, task.share_request(), "larger than the query")


def test_an_owner_refuses_a_seat_that_the_roster_does_not_prove(task):
    task.open().advertise().commit_roster()
    assert refuses(task, replace(task.share_request(), seat=1), "does not have this owner in that seat")


def test_an_owner_refuses_a_roster_fixed_after_its_enrolment_expired(sender, contract):
    task = ByHand(sender, contract, expiry=1).open().advertise().commit_roster()
    assert refuses(task, task.share_request(), "expired")


def test_an_owner_spends_up_to_epsilon_exactly_and_an_abort_refunds_nothing(task):
    for epsilon in (Fraction(7, 5), Fraction(3, 5)):
        task.until_uploaded(epsilon).commit_participation().abort()
    assert task.ledgers[0].spent() == 2
    assert refuses(task, task.open(Fraction(1, 10**9)).advertise_request, "has 0 left")


def test_an_owner_checks_its_budget_again_when_it_uploads(task):
    task.open().advertise().commit_roster().share()
    task.ledgers[0].charge(None, Fraction(3, 2))
    assert refuses(task, task.cohort.upload_request(0), "has 1/2 left")


def test_an_upload_asked_for_again_is_the_same_bytes_and_is_charged_once(task):
    task.until_uploaded()
    request = task.cohort.upload_request(0)
    assert task.owners[0].respond(request) == task.cohort.seats[0].masked
    other = replace(request, senders=b"\0" + request.senders[1:], boxes=request.boxes[84:])
    assert refuses(task, other, "has uploaded")
    assert task.ledgers[0].spent() == 1


def test_an_owner_uses_no_key_in_two_queries(task):
    keys = []
    for _ in range(2):
        task.until_uploaded().commit_participation().abort()
        keys += [key for seat in task.seats for key in (seat.keys.share_key, seat.keys.mask_key)]
        keys += [seat.masked.receipt.seed_commitment for seat in task.seats]
    assert len(set(keys)) == len(keys) == 60


def test_an_owner_unmasks_nothing_before_participation_is_anchored(task):
    task.until_uploaded()
    assert refuses(task, task.unmask_request(), "not anchored", TooEarly)
    assert task.commit_participation().owners[0].respond(task.unmask_request()).shares


def test_an_owner_unmasks_nothing_unless_its_receipt_is_under_the_root(task):
    task.until_uploaded().commit_participation(root=b"\1" * 32)
    assert refuses(task, task.unmask_request(), "does not have this owner's receipt")


def test_an_owner_unmasks_nothing_when_the_chain_counts_one_upload_too_few(task):
    task.open().advertise().commit_roster().share().upload(range(8)).commit_participation()
    assert refuses(task, task.unmask_request(), "only 8 of 10 uploaded")


def test_an_owner_refuses_a_second_different_request_to_unmask(task):
    task.open().advertise().commit_roster().share().upload(range(9)).commit_participation()
    request = task.unmask_request()
    assert task.owners[0].respond(request) == task.owners[0].respond(request)
    other = replace(request, uploaded=bytes([1 - request.uploaded[0]]) + request.uploaded[1:])
    assert refuses(task, other, "done with that query")


def test_an_owner_waits_for_the_tasks_confirmations(sender, contract, monkeypatch):
    task = ByHand(sender, contract, confirmations=2).open()
    task.node.request("anvil_mine", 2)
    monkeypatch.setattr(task.node, "wait_for_depth", lambda *_: None)
    task.advertise().commit_roster()
    for _ in range(2):
        assert refuses(task, task.share_request(), "roster is not anchored", TooEarly)
        task.node.request("evm_mine")
    assert task.owners[0].respond(task.share_request()).boxes


def test_after_a_reverted_roster_an_owner_does_not_share_again(task):
    task.open().advertise()
    snapshot = task.node.request("evm_snapshot")
    task.commit_roster().share()
    task.node.request("evm_revert", snapshot)
    task.node.request("evm_mine")
    task.commit_roster()
    assert refuses(task, task.share_request(), "chain has changed", Abandoned)
    assert task.ledgers[0].attendance(1, 0).member is None


def test_after_a_reverted_participation_an_owner_does_not_unmask_again(task):
    task.until_uploaded()
    snapshot = task.node.request("evm_snapshot")
    task.commit_participation().owners[0].respond(task.unmask_request())
    task.node.request("evm_revert", snapshot)
    task.node.request("evm_mine")
    task.commit_participation()
    assert refuses(task, task.unmask_request(), "chain has changed", Abandoned)


def test_an_owner_erases_what_an_aborted_query_left(task):
    task.until_uploaded().commit_participation().abort()
    task.owners[0].forget(before_round=2)
    assert refuses(task, task.unmask_request(), "done with that query", Abandoned)


def test_an_owner_uploads_nothing_once_participation_is_fixed(task):
    task.open().advertise().commit_roster().share().upload(range(1, 10)).commit_participation()
    assert refuses(task, task.cohort.upload_request(0), "participation is already fixed")


def test_an_owner_refuses_noise_that_would_wrap_the_sums(task):
    task.open(Fraction(1, 10**9)).advertise().commit_roster().share()
    assert refuses(task, task.cohort.upload_request(0), "overflow")


@pytest.mark.parametrize(
    ("query", "reason"),
    [({"size": 2**31}, "too large"), ({"epsilon": Fraction(1, 7**80)}, "too many digits")],
)
def test_an_owner_refuses_a_query_that_is_made_to_exhaust_it(task, query, reason):
    assert refuses(task, task.open(**query).advertise_request, reason)


def test_a_malformed_request_cannot_probe_the_record_for_free(task, monkeypatch):
    task.open().advertise().commit_roster().share()
    monkeypatch.setattr(owner, "noisy_answer", lambda *_: pytest.fail("the record was read"))
    assert refuses(task, replace(task.cohort.upload_request(0), boxes=b""), "expected . boxes")


def test_a_roster_that_moves_to_another_block_before_its_depth_does_no_harm(task, monkeypatch):
    task.open().advertise()
    snapshot, waits = task.node.request("evm_snapshot"), []

    def mine_it_again(block, confirmations):
        if not waits:
            task.node.request("evm_revert", snapshot)
            task.node.request("evm_mine")
            TaskWriter(task.sender, task.task.ref).commit_roster(1, task.members.root, [10])
        waits.append(block)

    monkeypatch.setattr(task.node, "wait_for_depth", mine_it_again)
    task.commit_roster().share().upload()
    assert waits == [task.fixed.anchor.block - 1, task.fixed.anchor.block]


def test_an_owner_refuses_a_seat_beyond_the_roster_even_under_its_root(task):
    task.open().advertise()
    seat = task.seats[0]
    seat.roster_leaf = task.ref.roster_leaf(10, seat.enrolment, seat.keys)
    assert refuses(
        task, replace(task.commit_roster().share_request(), seat=10), "seat 10 is beyond the roster"
    )


def test_an_owner_refuses_a_root_whose_depth_shows_more_seats_than_the_chain_counts(task):
    task.open().advertise()
    leaves = [seat.roster_leaf for seat in task.seats]
    task.members = MerkleTree([*leaves, *(bytes([n]) * 32 for n in range(22))])
    task.fixed = task.chain.commit_roster(1, task.members.root, [10])
    task.cohort = Cohort(task.ref, task.task.terms.rules, task.query, task.seats, task.fixed)
    assert refuses(task, task.share_request(), "more seats than the chain counts")


def test_an_owner_pays_nothing_when_too_many_boxes_do_not_open(task):
    request = task.open().advertise().commit_roster().share().cohort.upload_request(0)
    assert refuses(task, replace(request, boxes=bytes(len(request.boxes))), "boxes do not open")
    assert task.ledgers[0].spent() == 0


@pytest.mark.parametrize("behind", ["opening", "roster"])
def test_an_owner_keeps_its_keys_and_waits_while_its_node_is_behind(task, monkeypatch, behind):
    earlier = task.open().advertise().chain.reader.confirmed_round(1)
    task.commit_roster().share()
    with monkeypatch.context() as patch:
        patch.setattr(task.owners[0], "_confirmed_round", lambda _: earlier if behind == "roster" else None)
        assert refuses(task, task.cohort.upload_request(0), "no longer shows", TooEarly)
    assert task.ledgers[0].spent() == 0
    assert task.owners[0].respond(task.cohort.upload_request(0)).upload
