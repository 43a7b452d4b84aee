"""One honest trustee, beside an aggregator and a fellow trustee who try to learn more than ε allows.

Each attack says whether it worked. It must fail after every upset, and work once its rule is removed.
"""

import os
import shutil
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import pytest

from fedweb.api.trustee import CARD, init_trustee
from fedweb.chain.signing.keys import Key
from fedweb.protocol.drop_in import binding
from fedweb.protocol.drop_in.messages import Verifiers
from fedweb.protocol.wire import decode
from fedweb.trustee import journal
from fedweb.trustee.journal import Journal
from fedweb.trustee.trustee import Trustee
from tests.server.drop_in.served import DropInTask, enrolled
from tests.server.parties import until
from tests.trustee.hostile import NOISELESS, NOISY, WIDTH, Refusal, query

HONEST = 1
STEPS = (
    "GET verify-key",
    "GET batch",
    "GET shares",
    "PUT verifiers",
    "GET verifiers",
    "PUT verdict",
    "GET verdicts",
    "PUT total",
)
UPSETS = (*STEPS, "verdict reverted", "total reverted", "twins")
ABANDONED = "abandoned"
LOCKED_OUT = "Only one may run"


def without_wallet_check(patch):
    patch.setattr(Trustee, "_is_new", lambda *_: True)


def without_counted_wallets(patch):
    release = Journal.release
    patch.setattr(Journal, "release", lambda self, number, total, wallets: release(self, number, total, ()))


def without_kept_totals(patch):
    patch.setattr(Journal, "release", lambda *_: None)


def without_key_check(patch):
    patch.setattr(Trustee, "_is_the_tasks", lambda *_: True)


def without_query_in_context(patch):
    digest, prepare = binding.CONTEXT.digest, Trustee.prepare
    patch.setattr(binding, "CONTEXT", SimpleNamespace(digest=lambda *parts: digest(*parts[:-1], bytes(32))))

    def prepare_anew(self, opened):
        self._noise.clear()
        return prepare(self, opened)

    patch.setattr(Trustee, "prepare", prepare_anew)


def without_limit_on_cost(patch):
    patch.setattr(binding.TaskBinding, "excess", lambda *_: None)


def without_pinned_roster(patch):
    patch.setattr(Journal, "pin_roster", lambda self, context, root: root)


def without_lock(patch):
    patch.setattr(journal, "_LAYOUT", replace(journal._LAYOUT, in_use=None, lock_seconds=60, pragmas=()))


def start_twins(task):
    """Both at once. Returns when one has given way."""
    twins = [task.fork_trustee(HONEST, *task.patches) for _ in range(2)]
    until(lambda: any(each.status is not None for each in twins))
    loser, task.processes[HONEST] = sorted(twins, key=lambda each: each.status is None)
    assert (loser.status, LOCKED_OUT in loser.said) == (1, True)


def upset(task, how, asked, victim=None):
    """Round 1, up to the upset, or without one up to the verdict.

    Returns its reports, of which the victim's alone holds item 0.
    """
    task.open(asked)
    reports = [task.made((0, 1), victim), task.made((1,)), task.made((1, 2))]
    task.offer(reports)
    task.kill_at = how if how in STEPS else None
    start_twins(task) if how == "twins" else task.start()
    if how in ("GET verdicts", "PUT total", "total reverted"):
        task.commit(task.accepted())
    if how in STEPS:
        until(lambda: task.kill_at is None)
    elif how == "total reverted":
        task.totals()
    else:
        task.accepted()
    if how in ("verdict reverted", "total reverted"):
        task.revert()
        task.open(asked)
        task.offer(reports)
    return reports


def count_a_wallet_twice(task, how):
    victim, newcomer = enrolled(task.binding), enrolled(task.binding)
    upset(task, how, query(), victim)
    task.start()
    first = task.finish()
    assert first[:4] == [1, 3, 1, 0]
    task.close()
    task.open(query())
    again = task.made((3,), newcomer)
    task.offer([task.made((0,), victim), again, task.made((3,), newcomer), again])
    second = task.finish()
    assert second[:4] in ([0, 0, 0, 1], [1, 0, 0, 3])
    return first[0] + second[0] > 1


def get_a_second_noise(task, how):
    reports = upset(task, how, query(NOISY))
    task.start()
    task.finish()
    task.kill()
    heard = task.heard[HONEST, "total"]
    before = len(heard)
    task.start()
    until(lambda: len(heard) > before)
    task.revert()
    task.open(query(NOISY))
    task.offer(reports[1:])
    task.commit([1, 1])
    with suppress(Refusal):
        task.totals(ABANDONED)
    return len(set(heard)) > 1


def verify_under_a_second_key(task, how):
    upset(task, how, query())
    task.kill()
    heard, true_keys = task.heard[HONEST, "verifiers"], task.keys
    before = len(heard)
    task.offer_key(os.urandom(32))
    task.start()
    until(lambda: len(heard) > before or "not the one on the first" in task.processes[HONEST].said)
    if len(heard) == before:
        task.keys = true_keys
        assert task.finish()[:4] == [1, 3, 1, 0]
    return len({decode(each, Verifiers).shares[0] for each in heard}) > 1


def get_the_noise_of_another_query(task, how):
    """The owners answer at a small ε. Then the chain says that the round's query has a huge one."""
    reports = upset(task, how, query(NOISY))
    task.revert()
    task.open(query(NOISELESS))
    task.offer(reports)
    task.start()
    if task.heard[HONEST, "total"]:
        task.commit([1, 1, 1])
    with suppress(Refusal):
        return task.finish(ABANDONED) == [1, 3, 1] + [0] * (WIDTH - 3)
    return False


RULES = {
    count_a_wallet_twice: (without_wallet_check, without_counted_wallets),
    get_a_second_noise: (without_kept_totals,),
    verify_under_a_second_key: (without_key_check,),
    get_the_noise_of_another_query: (without_query_in_context,),
}


@pytest.mark.parametrize("how", UPSETS)
@pytest.mark.parametrize("attack", RULES)
def test_the_attack_fails(hostile, attack, how):
    assert not attack(hostile(), how)


@pytest.mark.parametrize("how", ["PUT verdict", "verdict reverted", "twins"])
@pytest.mark.parametrize("attack", RULES)
def test_the_attack_works_once_its_rule_is_removed(hostile, attack, how, monkeypatch):
    for remove in RULES[attack]:
        remove(monkeypatch)
    assert attack(hostile(patches=RULES[attack]), how)


def test_the_journal_alone_keeps_a_wallet_from_a_second_total(hostile):
    task = hostile(patches=[without_wallet_check])
    task.start()
    task.open(query())
    twice = enrolled(task.binding)
    task.offer([task.made((0,), twice), task.made((0,), twice)])
    with pytest.raises(Refusal):
        task.finish("is in a total already")
    assert not task.heard[HONEST, "total"]


@pytest.mark.parametrize(("second", "totals"), [("unlocked", 1), ("copy", 2)])
def test_two_that_run_at_once_release_one_noise_unless_the_folder_was_copied(hostile, second, totals):
    """The copy is what operators are told never to make."""
    task = hostile(patches=[without_lock])
    folder = task.trustees[HONEST]
    if second == "copy":
        folder = shutil.copytree(folder, task.folder / "backup")
    twins = [task.fork_trustee(HONEST, without_lock, folder=folder)]
    task.start()
    twins.append(task.processes[HONEST])
    task.open(query(NOISY))
    task.offer([task.made((0,))])
    until(lambda: all("accepted 1 of 1" in each.said for each in twins))
    task.finish()
    until(lambda: all("released the noisy total" in each.said for each in twins))
    assert len(set(task.heard[HONEST, "total"])) == totals


@pytest.mark.parametrize(
    ("terms", "dear"),
    [({"epsilon": 2}, query(NOISELESS)), ({}, query(NOISELESS, delta=Fraction(1, 2)))],
    ids=["epsilon", "delta"],
)
@pytest.mark.parametrize("patches", [(), (without_limit_on_cost,)], ids=["kept", "removed"])
def test_a_query_that_costs_more_than_the_task_allows_is_refused(hostile, terms, dear, patches):
    task = hostile(patches=patches, **terms)
    task.open(dear)
    task.offer([task.made((0,))])
    task.start()
    with suppress(Refusal):
        task.finish("and the task allows")
    assert bool(task.heard[HONEST, "verifiers"]) == bool(task.heard[HONEST, "total"]) == bool(patches)


@pytest.mark.parametrize("restarted", [False, True])
@pytest.mark.parametrize("patches", [(), (without_pinned_roster,)], ids=["kept", "removed"])
def test_a_query_has_one_batch_or_a_later_report_could_fit_its_proof_to_a_used_nonce(
    hostile, patches, restarted
):
    task = hostile(patches=patches)
    reports = upset(task, "PUT verifiers" if restarted else None, query())
    task.revert()
    task.open(query())
    task.offer([*reports, task.made((3,))])
    task.start()
    with suppress(Refusal):
        task.verifiers("has had another batch before")
    assert len(set(task.heard[HONEST, "verifiers"])) == 1 + bool(patches)


@pytest.mark.parametrize("lie", [[1, 0, 0], [1, 1, 1]], ids=["singles one out", "adds a rejected one"])
def test_a_participation_that_is_not_what_all_accepted_gets_no_total(hostile, lie):
    task = hostile()
    task.open(query())
    forged = enrolled(task.binding)
    forged.session = Key.fresh()
    task.offer([task.made((0,)), task.made((1,)), task.made((2,), forged)])
    task.start()
    assert task.accepted() == [1, 1, 0]
    task.commit(lie)
    with pytest.raises(Refusal):
        task.totals("is not what all accepted")


def test_keys_stay_with_their_terms_when_the_chain_gives_the_tasks_number_to_other_terms(
    hostile, node, contract, tmp_path, monkeypatch
):
    """Or a first trustee with a new card would bring a second verify key."""
    before = node.request("evm_snapshot")
    task = hostile()
    task.start()
    until(lambda: "Serving as" in task.processes[HONEST].said)
    task.kill()
    assert node.request("evm_revert", before)
    cards = iter([init_trustee(tmp_path / "new first"), task.trustees[HONEST] / CARD])
    monkeypatch.setattr("tests.server.drop_in.served.init_trustee", lambda folder: next(cards))
    with DropInTask(tmp_path / "again", node, contract=contract) as other:
        assert other.ref == task.ref
        again = task.fork_trustee(HONEST)
        assert (again.wait(), "Keys serve one task" in again.said) == (1, True)
