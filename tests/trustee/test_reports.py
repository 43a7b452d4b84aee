"""Which reports real trustees accept. A bad one is rejected alone, and its batch goes on."""

import os
import threading

import pytest
from msgspec.structs import replace

from fedweb.chain.signing.allowlist import optional_allowlist
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.chain.signing.merkle import eligibility_leaf
from fedweb.planning.query import Draw, Form
from fedweb.protocol.drop_in import binding
from fedweb.protocol.drop_in.messages import Verdict, entry_of
from fedweb.protocol.wire import decode
from tests.chain.relay import relayed
from tests.prio3.cheating import flipped, shard_encoded, too_many_ones, with_a_two
from tests.server.drop_in.served import enrolled
from tests.server.parties import until
from tests.trustee.hostile import WIDTH, Refusal, query

VICTIM = (0, 1)


def signed(task, report, owner=None, **changes):
    """The report under a wallet of the copier's own, with every signature in order."""
    owner = owner or enrolled(task.binding)
    report = replace(report, enrolment=owner.enrolment, **changes)
    return replace(report, signature=owner.session.sign(task.round.entry_hash(entry_of(report))))


def bad_reports(task):
    vdaf, nonce, last = task.round.vdaf, os.urandom(16), len(task.trustees) - 1

    def proved(encoded):
        shares = shard_encoded(vdaf, task.round.context, encoded, nonce, os.urandom(vdaf.rand_size))
        return task.sealed((nonce, *shares))

    def with_share(at, change):
        own_nonce, public, shares = task.shares(VICTIM)
        return task.sealed((own_nonce, public, [*shares[:at], change(shares[at]), *shares[at + 1 :]]))

    def resigned(change):
        owner = enrolled(task.binding)
        return signed(task, report := task.made(VICTIM, owner), owner, **change(report))

    stranger, unenrolled = enrolled(task.binding), enrolled(task.binding)
    unenrolled.enrolment = replace(unenrolled.enrolment, wallet=stranger.enrolment.wallet)
    return {
        "a two": proved(with_a_two(vdaf)),
        "too many ones": proved(too_many_ones(vdaf)),
        "a bad proof": with_share(0, lambda share: flipped(share, -64)),
        "a share of the wrong length": with_share(last, lambda share: share[:-1]),
        "a share beyond the field": with_share(0, lambda share: b"\xff" * 16 + share[16:]),
        "a first box that does not open": resigned(
            lambda report: {"sealed": (flipped(report.sealed[0], -1), *report.sealed[1:])}
        ),
        "a last box that does not open": resigned(
            lambda report: {"sealed": (*report.sealed[:-1], bytes(len(report.sealed[-1])))}
        ),
        "another nonce": resigned(lambda report: {"nonce": nonce}),
        "another public share": resigned(lambda report: {"public_share": flipped(report.public_share, 0)}),
        "a short public share": resigned(lambda report: {"public_share": b""}),
        "copied to another wallet": signed(task, task.made(VICTIM)),
        "signed by another key": replace(task.made(VICTIM), signature=Key.fresh().sign(bytes(32))),
        "not enrolled": task.made(VICTIM, unenrolled),
    }


@pytest.mark.parametrize(
    ("trustees", "asked", "sums"),
    [
        (2, query(), [14, 14] + [0] * (WIDTH - 2)),
        (3, query(form=Form.HISTOGRAM, cap=None, edges=(1, 2, 3)), [0, 0, 14, 0]),
    ],
    ids=["counts", "histogram"],
)
def test_each_bad_report_is_rejected_and_the_sums_are_those_of_the_rest(
    hostile, trustees, asked, sums, monkeypatch
):
    in_pages_of_four(monkeypatch)
    task = hostile(trustees=trustees, honest=range(trustees), patches=[in_pages_of_four])
    task.start()
    task.open(asked)
    bad = bad_reports(task)
    task.offer(
        [task.made(VICTIM), *(each for report in bad.values() for each in (report, task.made(VICTIM)))]
    )
    accepted = task.accepted()
    assert dict(zip(bad, accepted[1::2], strict=True)) == dict.fromkeys(bad, 0)
    assert task.finish() == sums


def in_pages_of_four(patch):
    patch.setattr(binding, "_LONGEST_PAGE", 4)


def test_a_report_copied_to_another_round_query_or_task_is_rejected_though_its_wallet_signs_anew(hostile):
    other, task = hostile(), hostile()
    wallets = [Key.fresh() for _ in range(3)]
    owners = [enrolled(task.binding, wallet) for wallet in wallets]
    other.binding.hpke_keys = task.binding.hpke_keys
    other.open(query())
    copies = [other.made(VICTIM, enrolled(other.binding, wallets[0]))]
    task.open(query())
    copies.append(task.made(VICTIM, owners[1]))
    task.offer([task.made(VICTIM)])
    task.commit([0])
    task.close()
    task.open(query(candidates=query().candidates[::-1]))
    copies.append(task.made(VICTIM, owners[2]))
    task.revert()
    task.open(query())
    task.offer([task.made((2,)), *(signed(task, *each) for each in zip(copies, owners, strict=True))])
    task.start()
    assert task.accepted() == [1, 0, 0, 0]
    assert task.finish()[:3] == [0, 0, 1]


def without_wallet_in_info(patch):
    info = binding.RoundBinding.share_info
    patch.setattr(binding.RoundBinding, "share_info", lambda self, wallet, *rest: info(self, b"", *rest))


def test_without_the_wallet_in_a_boxs_info_copies_of_a_report_would_count(hostile, monkeypatch):
    without_wallet_in_info(monkeypatch)
    task = hostile(patches=[without_wallet_in_info])
    task.open(query())
    task.offer([report := task.made(VICTIM), signed(task, report), signed(task, report)])
    task.start()
    assert task.finish()[:3] == [3, 3, 0]


def test_an_owner_who_misstates_a_part_of_its_public_share_cannot_split_the_verdicts(hostile, monkeypatch):
    """A proof of zeros holds for an encoding of ones that fills one chunk, under any joint randomness."""
    task = hostile(honest=(0, 1))
    task.open(query(candidates=((0,), (1,), (2,)), cap=None))
    vdaf = task.round.vdaf
    monkeypatch.setattr(type(vdaf.flp), "prove", lambda flp, *_: bytes(16 * flp.proof_length))
    nonce, public, shares = task.shares((0, 1, 2))
    task.offer([task.sealed((nonce, flipped(public, 0), shares)), task.sealed((nonce, public, shares))])
    opened = [task.opened_shares(index)[0] for index in range(2)]
    verifiers = [each.verifier_share for each in opened]
    by_prio3_alone = [vdaf.decide(task.round.context, verifiers, each.joint_rand_seed) for each in opened]
    assert by_prio3_alone == [True, False]
    task.start()
    task.accepted()
    assert [decode(task.heard[at, "verdict"][0], Verdict).accepted for at in range(2)] == [b"\0\1"] * 2


def test_a_trustee_waits_out_a_node_that_refuses_its_logs(hostile, node):
    refusing = threading.Event()

    def tamper(method, params, forward):
        refusal = {"error": {"code": -32000, "message": "no logs today"}}
        return refusal if method == "eth_getLogs" and refusing.is_set() else forward()

    task = hostile()
    with relayed(node, tamper, patience=0) as own:
        trustee = task.processes[1] = task.fork_trustee(1, rpc=own.url)
        until(lambda: "Serving as" in trustee.said)
        refusing.set()
        task.open(query())
        task.offer([task.made(VICTIM)])
        with pytest.raises(Refusal):
            task.verifiers("no logs today")
        refusing.clear()
        assert task.finish()[:3] == [1, 1, 0]


def test_a_share_that_differs_from_its_hash_rejects_nothing_and_is_asked_for_again(hostile):
    task = hostile()
    task.open(query())
    task.offer([task.made(VICTIM), task.made(VICTIM)])
    true_box, task.boxes[1][0] = task.boxes[1][0], task.boxes[1][1]
    task.start()
    with pytest.raises(Refusal):
        task.verifiers("not the one which its owner signed")
    task.boxes[1][0] = true_box
    assert task.finish()[:3] == [2, 2, 0]


def test_a_batch_that_is_not_the_one_on_chain_or_is_beyond_its_quota_is_refused(hostile):
    task = hostile()
    task.open(query())
    task.offer([task.made(VICTIM), task.made(VICTIM)])
    task.batch.entries[1] = entry_of(task.made(VICTIM))
    task.start()
    with pytest.raises(Refusal):
        task.verifiers("not the one whose root is on chain")
    task.revert()
    task.open(query(draws=(Draw(0, 0, 1),)))
    task.offer([task.made(VICTIM), task.made(VICTIM)])
    with pytest.raises(Refusal):
        task.verifiers("larger than its query asked for")


def test_a_trustee_checks_the_allowlist_for_itself(hostile, tmp_path):
    listed = [Key.fresh() for _ in range(5)]
    (tmp_path / "list.txt").write_text("\n".join(checksummed(each.address) for each in listed))
    task = hostile(allowlist=tmp_path / "list.txt", expected_owners=5)
    proof = optional_allowlist(task.allowlist, None).proof(eligibility_leaf(listed[0].address))
    task.open(query())
    reports = [task.made(VICTIM, enrolled(task.binding, each)) for each in (listed[0], listed[1], None, None)]
    task.offer(reports, list(map(entry_of, reports, (proof, (), proof, ()))))
    task.start()
    assert task.accepted() == [1, 0, 0, 0]
