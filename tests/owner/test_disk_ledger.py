import os
import random
import sqlite3
import stat
from contextlib import closing
from dataclasses import replace
from fractions import Fraction

import msgspec
import pytest

from fedweb.chain.model.history import NO_ROOT, Anchor, Task, TaskRef
from fedweb.chain.signing.keys import Key
from fedweb.errors import InputError
from fedweb.owner.disk_ledger import Enrolled, LedgerFile
from fedweb.owner.live.disk_ledger import DiskLedger
from fedweb.owner.live.ledger import Attendance, Refusal
from fedweb.owner.live.owner import Owner, enrol
from fedweb.planning.query import Status
from fedweb.protocol.live.messages import Boxes, Keys, Masked
from fedweb.secagg.member import Member, Phase
from fedweb.workers import open_workers
from tests.chain.samples import terms
from tests.owner.by_hand import SIZE, ByHand
from tests.owner.owner_process import put_on_disk
from tests.processes import PROCESSES

WALLET, ADDRESS = Key.fresh(), "0x" + "11" * 20
TASK = Task(TaskRef(1, ADDRESS, 1), terms(), ADDRESS, ADDRESS, NO_ROOT, 0, Anchor(5, b"b" * 32, 0, b""))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data" / "ledger.sqlite"


@pytest.fixture
def file(path):
    with LedgerFile(path) as opened:
        yield opened


def attendance(round_number=1, member=None):
    return Attendance(round_number, 0, bytes(32), Keys(bytes(32), bytes(32), bytes(65)), member)


def spend(file, task, epsilon, round_number=1, wallet=WALLET):
    ledger = DiskLedger(file, wallet.address, task)
    with ledger.transaction():
        ledger.charge(attendance(round_number), Fraction(epsilon))
    return ledger


def enrolled(task):
    session = Key.fresh()
    return Enrolled(enrol(task, WALLET, session, 2**40), session)


def with_owner_on_disk(sender, contract, file):
    """A task whose owner 0 is WALLET, in a new process for each request."""
    task = ByHand(sender, contract)
    put_on_disk(task, file, WALLET)
    return task


def test_the_file_and_its_folder_are_private_and_a_loosened_file_is_made_so_again(path):
    for _ in range(2):
        with LedgerFile(path):
            assert stat.S_IMODE(path.stat().st_mode) == 0o600
        path.chmod(0o644)
    assert stat.S_IMODE(path.parent.stat().st_mode) == 0o700


def test_spending_adds_up_exactly_across_tasks_and_chains_and_wallets_stand_apart(file):
    elsewhere = replace(TASK, ref=TaskRef(2**70, ADDRESS, 2**64 - 1))
    spend(file, TASK, "1/3")
    assert spend(file, TASK, "1/3", round_number=2).spent() == Fraction(2, 3)
    assert spend(file, elsewhere, "1/3").spent() == Fraction(1, 3)
    spend(file, TASK, 5, wallet=Key.fresh())
    assert file.lifetime_spent(WALLET.address) == 1


def test_the_lifetime_limit_is_remembered_and_can_be_reached_but_not_passed(path):
    with LedgerFile(path) as file:
        file.set_lifetime_limit(WALLET.address, Fraction(7, 25))
    with LedgerFile(path) as file:
        for number in range(7):
            spend(file, TASK, "0.04", number)
        with pytest.raises(Refusal, match="lifetime limit leaves 0"):
            spend(file, replace(TASK, ref=TaskRef(2, ADDRESS, 1)), Fraction(1, 10**30))


def test_one_query_is_never_charged_twice(file):
    spend(file, TASK, 1)
    with pytest.raises(Refusal, match="already uploaded"):
        spend(file, TASK, 1)


def test_another_task_under_the_same_number_starts_afresh_and_refunds_nothing(file):
    first = spend(file, TASK, 2)
    first.enrol(enrolled(TASK))
    first.save(attendance())
    successor = DiskLedger(file, WALLET.address, replace(TASK, anchor=Anchor(5, b"c" * 32, 0, b"")))
    assert (successor.enrolled(), successor.attendances(), successor.spent()) == (None, [], 0)
    assert first.spent() == file.lifetime_spent(WALLET.address) == 2


def test_of_two_enrolments_made_at_once_both_processes_use_the_first(file, path):
    first = DiskLedger(file, WALLET.address, TASK).enrol(enrolled(TASK))
    with LedgerFile(path) as other:
        kept = DiskLedger(other, WALLET.address, TASK).enrol(enrolled(TASK))
    assert (kept.enrolment, kept.session.secret) == (first.enrolment, first.session.secret)


def test_an_error_inside_a_transaction_leaves_nothing_behind(file):
    ledger = DiskLedger(file, WALLET.address, TASK)

    def fail():
        with ledger.transaction():
            ledger.charge(attendance(), Fraction(1))
            ledger.save(attendance())
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert (ledger.spent(), ledger.attendances()) == (0, [])


@pytest.mark.parametrize("seed", [6, 13])
def test_erased_secrets_leave_the_file_however_its_rows_have_moved(file, path, seed):
    """With these seeds, `secure_delete` alone leaves pieces of secrets in the file under SQLite 3.40."""
    secret, draw = b"SECRET!!", random.Random(seed)
    ledger, member = DiskLedger(file, WALLET.address, TASK), Member(Phase.SHARED, *[secret * 4] * 3)
    with ledger.transaction():
        for _ in range(1500):
            member.held_shares = secret * draw.randrange(20)
            ledger.save(attendance(draw.randrange(200), draw.choice([member, None])))
    assert secret in path.read_bytes()
    with ledger.transaction():
        for unfinished in [each for each in ledger.attendances() if each.member]:
            ledger.save(attendance(unfinished.round))
    assert secret not in path.read_bytes()
    assert list(path.parent.iterdir()) == [path]


def test_the_format_keeps_its_fields(file):
    """Owners have these on disk. A change needs a default for the new field, or a new format."""
    DiskLedger(file, WALLET.address, TASK).save(attendance(member=Member.fresh()))
    state = msgspec.msgpack.decode(file.rows("SELECT state FROM attendances")[0][0][4096:])
    assert " ".join(state) == (
        "round query opening_hash keys member roster participation receipt_digest receipt_proof "
        "last_request last_reply"
    )
    assert " ".join(state["member"]) == (
        "phase share_key mask_key seed seat channel_keys neighbour_mask_keys masked_with held_shares"
    )
    assert file.rows("PRAGMA application_id") + file.rows("PRAGMA user_version") == [(0x46574C67,), (2,)]


def test_a_newer_ledger_is_refused(file, path):
    file.rows("PRAGMA user_version = 3")
    with pytest.raises(InputError, match=r"format 3.*Upgrade"):
        LedgerFile(path)


def test_a_file_that_is_no_ledger_is_refused_and_left_as_it_is(tmp_path):
    text, database = tmp_path / "notes.txt", tmp_path / "other.sqlite"
    text.write_text("swap, stake\n" * 100)
    with closing(sqlite3.connect(database)) as other:
        other.execute("CREATE TABLE photos (name)")
    for path in (text, database):
        before = path.read_bytes(), path.stat().st_mode
        with pytest.raises(InputError, match="not a FedWeb ledger"):
            LedgerFile(path)
        assert (path.read_bytes(), path.stat().st_mode) == before
    with pytest.raises(InputError, match=r"Cannot open .* Check --ledger"):
        LedgerFile(tmp_path)


def test_a_cut_off_ledger_is_refused_rather_than_read_as_unspent(path):
    with LedgerFile(path) as file:
        spend(file, TASK, 2)
    os.truncate(path, path.stat().st_size // 2)
    with pytest.raises(InputError, match="damaged"), LedgerFile(path) as file:
        file.lifetime_spent(WALLET.address)


@pytest.mark.parametrize("dies", ["before commit", "after commit"])
def test_an_owner_killed_in_every_stage_carries_on_and_pays_once(sender, contract, file, dies):
    task = with_owner_on_disk(sender, contract, file)
    ledger = DiskLedger(file, WALLET.address, task.task)

    def survives(request, spent_before, spent_after):
        lost = task.owners[0].respond(request, dies)
        assert ledger.spent() == (spent_before if lost is None else spent_after)
        assert lost in (None, task.owners[0].respond(request))

    survives(task.open().advertise_request, 0, 0)
    survives(task.advertise().commit_roster().share_request(), 0, 0)
    survives(task.share().cohort.upload_request(0), 0, 1)
    survives(task.upload().commit_participation().unmask_request(), 1, 1)
    for number in task.cohort.to_unmask():
        task.cohort.take(number, task.owners[number].respond(task.unmask_request(number)))
    with open_workers(0) as workers:
        release = task.cohort.release(workers)
    assert (release.status, release.uploads, ledger.spent()) == (Status.RELEASED, SIZE, 1)
    # Masks that did not cancel would leave 32 random bits. Noise gets this far with chance below 1e-15.
    assert all(abs(total) < 100 for total in release.sums)


def test_processes_that_upload_at_once_send_the_same_bytes_and_pay_once(sender, contract, file):
    task = with_owner_on_disk(sender, contract, file).open().advertise().commit_roster().share()
    barrier = PROCESSES.Barrier(4)
    racing = [task.owners[0].start(task.cohort.upload_request(0), barrier=barrier) for _ in range(4)]
    replies = {outcome() for outcome in racing}
    assert [type(reply) for reply in replies] == [Masked]
    assert file.lifetime_spent(WALLET.address) == 1


def test_two_tasks_at_once_cannot_both_spend_the_last_of_the_lifetime_limit(sender, contract, file):
    file.set_lifetime_limit(WALLET.address, Fraction(3, 2))
    tasks = [with_owner_on_disk(sender, contract, file) for _ in range(2)]
    requests = [task.open().advertise().commit_roster().share().cohort.upload_request(0) for task in tasks]
    barrier = PROCESSES.Barrier(2)
    racing = [t.owners[0].start(request, barrier=barrier) for t, request in zip(tasks, requests, strict=True)]
    replies = {type(reply): reply for reply in (outcome() for outcome in racing)}
    assert set(replies) == {Masked, str}
    assert "lifetime limit leaves 1/2" in replies[str]
    assert file.lifetime_spent(WALLET.address) == 1


def test_a_process_that_read_the_chain_too_early_does_not_ruin_the_others_query(sender, contract, file):
    task = with_owner_on_disk(sender, contract, file).open()
    reader, ledger = task.chain.reader, DiskLedger(file, WALLET.address, task.task)
    stale = [reader.confirmed_round(1)]
    task.advertise().commit_roster().share()
    own = ledger.enrolled()

    def read(number):
        return stale.pop() if stale else reader.confirmed_round(number)

    late = Owner(task.task, (0, 1), own.enrolment, own.session, ledger, read)
    assert isinstance(late.respond(task.share_request()), Boxes)
    assert isinstance(task.owners[0].respond(task.cohort.upload_request(0)), Masked)


def test_each_secret_of_a_query_leaves_the_file_with_its_last_use(sender, contract, file, path):
    task = with_owner_on_disk(sender, contract, file).open().advertise()
    ledger = DiskLedger(file, WALLET.address, task.task)
    member = ledger.attendance(1, 0).member

    def on_disk(*secrets):
        # Short pieces, since a long secret may be cut between two pages.
        return [any(part in path.read_bytes() for part in (each[:16], each[16:32])) for each in secrets]

    assert on_disk(member.share_key, member.seed, member.mask_key) == [True, True, True]
    task.commit_roster().share()
    assert on_disk(member.share_key, member.seed, member.mask_key) == [False, True, True]
    held = task.upload() and ledger.attendance(1, 0).member.held_shares
    assert on_disk(member.seed, member.mask_key, held) == [False, False, True]
    own = ledger.enrolled()
    Owner(task.task, (), own.enrolment, own.session, ledger, lambda _: None).forget(before_round=2)
    assert on_disk(held) == [False]
