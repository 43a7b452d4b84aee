import logging
import time

from fedweb.server.live import attendance
from fedweb.server.live.store import LiveStore
from tests.server.parties import COHORT, FOREVER, in_background, one_round_task
from tests.server.test_state import lined_up


def test_the_server_says_once_that_too_few_owners_are_online_together(
    sender, contract, tmp_path, caplog, monkeypatch
):
    monkeypatch.setattr(logging.getLogger("fedweb"), "propagate", True)
    monkeypatch.setattr(attendance, "REMIND_EVERY", 0)
    with LiveStore(tmp_path / "state") as store:
        gathered, owners = lined_up(one_round_task(sender, contract), store, [None] * COHORT)
        for owner in owners[3:]:
            owner.seen -= attendance.SILENT_SECONDS + 1
        lineup, deadline = in_background(gathered.lineup, 1), time.monotonic() + FOREVER
        while "online together" not in caplog.text and time.monotonic() < deadline:
            time.sleep(0.05)
        time.sleep(0.5)
        said = {record.created: record.getMessage() for record in caplog.records if "online" in record.msg}
        for owner in owners:
            owner.seen = time.monotonic()
        lineup.result(FOREVER)
    (message,) = said.values()
    assert f"waits for {COHORT} owners to be online together. Of the {COHORT} who enrolled, 3 are." in message
    assert "drop-in task" in message


def test_a_lineup_leaves_out_an_owner_who_keeps_lapsing(sender, contract, tmp_path):
    with LiveStore(tmp_path / "state") as store:
        gathered, _ = lined_up(one_round_task(sender, contract), store, [None] * (COHORT + 1))
        for number in (1, 2):
            assert 0 in gathered.lineup(number)
            gathered._register.lapses.note(number, 0, cohort_lost=True)
        assert sorted(gathered.lineup(3)) == list(range(1, COHORT + 1))
