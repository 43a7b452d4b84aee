"""A task of rule version 1 that aborts ended: its planner calls every candidate, however little it knows."""

import json

import pytest
from click.testing import CliRunner
from playwright.sync_api import expect

from fedweb.cli.task import show_
from fedweb.planning.settings import AdaptiveSettings
from fedweb.protocol.published_result import chain_result
from tests.auditing.reports import audited, named
from tests.conftest import funded_sender
from tests.explorer.played import PlayedTask


@pytest.fixture(scope="module")
def cut_short(node, contract):
    """One coarse count is released, which is too noisy to rule anything out. All later cohorts abort."""
    supports = {"swap": 90, "stake": 49, "mint": 0}
    task = PlayedTask(funded_sender(node), contract, supports, planner=AdaptiveSettings(1))
    while task.open():
        task.close(aborted=task.course.estimate((1,)) is not None)
    task.finalize(task.supply)
    assert task.course.finish().complete
    return task


def test_the_explorer_says_why_and_shows_a_forced_rejection_as_undecided(page, explore, cut_short):
    page.goto(explore(cut_short))
    expect(page.locator("#state")).to_have_text("Incomplete")
    expect(page.locator("#caveats")).to_contain_text("A higher --dropout would have helped.")
    page.get_by_role("radio", name="All").check()
    expect(page.locator("#patterns .badge")).to_have_text(["Close call", "Undecided", "Undecided"])
    page.get_by_role("link", name="All tasks").click()
    expect(page.locator(f'#tasks [data-key="{cut_short.ref.task}"] .badge')).to_have_text("Incomplete")


def test_task_show_gives_the_warning(node, cut_short):
    named_task = ["--rpc", node.url, "--contract", cut_short.ref.contract, "--task", str(cut_short.ref.task)]
    shown = CliRunner().invoke(show_, named_task).output
    assert "Ended, incomplete" in shown
    assert "A higher --dropout would have helped." in shown


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({}, "passed"),
        ({"complete": True, "reason": None}, "passed"),
        ({"reason": "All is well."}, "flagged"),
        ({"complete": True}, "failed"),
    ],
    ids=["as written now", "as first stored", "reworded", "half changed"],
)
def test_its_result_file_passes_with_the_warning_or_as_first_stored(
    node, cut_short, tmp_path, change, status
):
    history = cut_short.reader.history()
    stored = chain_result(history, history.finalized, cut_short.reader.gas()).to_dict() | change
    path = tmp_path / "result.json"
    path.write_text(json.dumps({name: value for name, value in stored.items() if value is not None}))
    assert named("result-file", audited(node, cut_short, result_file=path)).status == status
