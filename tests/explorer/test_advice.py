"""The advice in a result's `reason`, which must suit whichever command made the task."""

import json
import re

import pytest
from playwright.sync_api import expect

from fedweb.cli.main import cli
from fedweb.protocol.published_result import chain_result
from tests.auditing.drop_in.dishonest import Players
from tests.auditing.reports import audited, named


@pytest.fixture(scope="module")
def timed_out(node, contract, tmp_path_factory):
    """Its time is up before any round."""
    return Players(node, contract, tmp_path_factory.mktemp("transcript")).finalize()


def test_the_advice_names_only_flags_that_every_command_has(page, explore, timed_out):
    page.goto(explore(timed_out))
    expect(page.locator("#caveats")).to_contain_text("time was up")
    flags = set(re.findall("--[a-z-]+", page.locator("#caveats").inner_text()))
    for command in (cli.commands["mine"], cli.commands["simulate"], cli.commands["task"].commands["create"]):
        assert flags
        assert flags <= {flag for each in command.params for flag in each.opts}


def test_a_result_file_with_the_advice_as_first_worded_passes_its_audit(node, timed_out, tmp_path):
    history = timed_out.reader.history()
    stored = chain_result(history, history.finalized, timed_out.reader.gas()).to_dict()
    stored["reason"] = (
        "The task's time was up before every candidate was measured well enough to call: 0 of the 10,000 "
        "expected owners had been counted. "
        "A longer --duration, or a lower --expected-owners, would have helped."
    )
    (path := tmp_path / "result.json").write_text(json.dumps(stored))
    assert named("result-file", audited(node, timed_out, result_file=path)).status == "passed"
