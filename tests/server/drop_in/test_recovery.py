"""A served drop-in task whose processes are killed, whose blocks are reverted, or whose trustee leaves."""

import json
import logging
import signal
from functools import partial
from pkgutil import resolve_name

import pytest

from fedweb.planning.query import Status
from fedweb.protocol.calls import Call
from fedweb.protocol.drop_in.batch import Batch
from fedweb.protocol.drop_in.binding import RoundBinding
from fedweb.protocol.drop_in.transcript import decode_transcript
from fedweb.protocol.transcript import transcript_path
from fedweb.run_folder import RunFolder
from tests.kill_points import die_at_each_step
from tests.processes import die
from tests.server.drop_in.served import FOUND, DropInTask
from tests.server.parties import FOREVER, http, in_background, releases, until

JOURNAL, SEND = "fedweb.trustee.journal.Journal", "fedweb.protocol.http_client._send"


def _dies(when, target, mark, patch):
    original = resolve_name(target)

    def dying(*arguments, **keywords):
        due = mark is None or any(each is mark or _is_call(each, mark) for each in arguments)
        if due and when == "before":
            die()
        result = original(*arguments, **keywords)
        if due and getattr(result, "status", 200) < 300:
            die()
        return result

    patch.setattr(target, dying)


def _is_call(argument, mark):
    return isinstance(argument, Call) and f"{argument.method} {argument.path}" == mark


def before(target, mark=None):
    """A patch that kills its process on the way into `target`, if `mark` is among the arguments."""
    return partial(_dies, "before", target, mark)


def after(target, mark=None):
    return partial(_dies, "after", target, mark)


def live_through(start, deaths):
    """One life for each, which must reach the step at which it dies."""
    for death in deaths:
        life = start(death)
        assert life.wait(FOREVER) == -signal.SIGKILL, (death, life.said)


def assert_all_counted(task):
    """Every acknowledged report is accepted in the round that was promised, and the sums are theirs."""
    assert task.audited() == FOUND
    counted = {}
    for onchain in task.reader.history().rounds:
        path = transcript_path(RunFolder(task.run).transcripts, onchain.number)
        transcript = decode_transcript(path.read_bytes())
        batch = Batch(RoundBinding(task.binding, onchain), transcript.batch)
        assert all(transcript.accepted)
        counted |= dict.fromkeys(batch.report_hashes, onchain.number)
        (release,) = onchain.closed.closing.releases
        assert (release.status, set(release.sums) | {0}) == (Status.RELEASED, {0, len(batch)})
    assert counted == {each.report_hash: each.round for each in task.acknowledged.values()}


@pytest.fixture
def task(tmp_path):
    with DropInTask(tmp_path) as made:
        yield made


def test_an_aggregator_killed_at_each_step_finishes_and_loses_no_acknowledged_report(task):
    crowd = in_background(task.crowd)
    task.start_trustees()
    points = die_at_each_step(partial(task.fork_server, linger=0), task.folder / "points")
    assert {"after DropInStore.add_report", "before TaskWriter.finalize", "after _see_through"} <= set(points)
    crowd.result(FOREVER)
    assert_all_counted(task)


def test_trustees_killed_at_each_step_finish_the_task(task):
    task.serve()
    lives = [
        in_background(die_at_each_step, partial(task.fork_trustee, at), task.folder / f"points-{at}")
        for at in range(2)
    ]
    crowd = in_background(task.crowd)
    until(lambda: any(each.done() and each.exception() for each in lives) or crowd.done(), FOREVER)
    for each in lives:
        assert {"after Journal.release", "after PUT /v1/rounds/N/total"} <= set(each.result(FOREVER))
    crowd.result(FOREVER)
    assert_all_counted(task)


@pytest.mark.parametrize("stage", ["collect", "verify", "release"])
def test_a_round_whose_blocks_are_reverted_is_put_on_chain_again_and_loses_nothing(task, stage):
    def reached():
        return http.get(f"{task.url}/v1/task").json()["stage"] == stage

    snapshot = task.node.request("evm_snapshot")
    task.serve()
    task.report()
    trustees = [task.fork_trustee(0)]
    if stage != "collect":
        task.fill_round()
    if stage == "release":
        live_through(partial(task.fork_trustee, 1), [after(f"{JOURNAL}.release")])
        until(lambda: "released the noisy total" in trustees[0].said)
    until(reached)
    lost = task.reader.round(1).anchor
    assert task.node.request("evm_revert", snapshot)
    task.node.request("evm_mine")
    task.fork_trustee(1)
    task.crowd()
    assert_all_counted(task)
    assert task.reader.round(1).anchor != lost


def telling_its_calls(patch):
    send = resolve_name(SEND)

    def telling(session, server, call):
        answer = send(session, server, call)
        logging.getLogger(__name__).info("%s %s: %d", call.method, call.path, answer.status)
        return answer

    patch.setattr(SEND, telling)


@pytest.mark.parametrize(
    ("silent", "last_step", "others_last_step", "status"),
    [
        (0, after(f"{JOURNAL}.bind"), "verify-key: 404", Status.ABORTED),
        (1, after(f"{JOURNAL}.keep_checked"), "verifiers/0: 204", Status.ABORTED),
        (0, before(SEND, "PUT /v1/rounds/1/verdict"), "verdict: 204", Status.ABORTED),
        (1, before(f"{JOURNAL}.release"), "total: 204", Status.FAILED),
    ],
    ids=["no verify key", "no verifier shares", "no verdict", "no total"],
)
def test_a_trustee_that_never_returns_leaves_an_incomplete_result_that_names_it(
    task, silent, last_step, others_last_step, status
):
    task.serve(deadline=1)
    leaving, staying = task.fork_trustee(silent, last_step), task.fork_trustee(1 - silent, telling_its_calls)
    task.fill_round()
    assert leaving.wait() == -signal.SIGKILL
    until(lambda: others_last_step in staying.said)
    task.run_out_of_time(beyond=1)
    assert task.audited() == set()
    assert [each.status for each in releases(task.reader)] == [status]
    result = json.loads((task.run / "result.json").read_text())
    wallets = [card.wallet for card in task.binding.cards]
    assert result["complete"] is False
    assert f"{wallets[silent]} did not answer" in result["reason"]
    assert wallets[1 - silent] not in result["reason"]
    assert staying.wait() == 0


@pytest.mark.parametrize("reports", [0, 2])
def test_at_the_tasks_end_a_round_makes_do_with_what_it_has(task, reports):
    task.serve()
    task.start_trustees()
    task.open_round()
    for _ in range(reports):
        task.report()
    task.run_out_of_time()
    task.audited()
    status = Status.RELEASED if reports else Status.ABORTED
    assert [(each.status, each.uploads) for each in releases(task.reader)] == [(status, reports)]
