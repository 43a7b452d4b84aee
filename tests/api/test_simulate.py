import logging

import pytest

import fedweb
from fedweb.api.settings import make_rules
from fedweb.errors import InputError
from fedweb.simulation.synthetic import journeys

RECORDS = journeys(2000)
COMMON = {"connect", "approve", "swap", "bridge", "stake", "claim"}


def simulate(records=RECORDS, **options):
    return fedweb.simulate(records, kind="item", min_support="25%", seed=0, **options)


def test_new_tasks_get_rule_version_2_and_drop_in_ones_a_small_batch():
    live = make_rules("item", "5%", None, {})
    drop_in = make_rules("item", "5%", None, {"trustees": 3, "expected_owners": 500})
    assert (live.planner.version, live.min_cohort) == (2, 100)
    assert (drop_in.planner.version, drop_in.min_cohort, drop_in.trustees) == (2, 25, 3)
    with pytest.raises(InputError, match="needs --expected-owners"):
        make_rules("item", "5%", None, {"trustees": 2})


def test_a_drop_in_simulation_asks_each_owner_once_and_says_what_its_forecast_leaves_out(caplog):
    caplog.set_level(logging.INFO)
    result = simulate(trustees=3, delta=1e-9)
    assert {each.items[0] for each in result.patterns} == COMMON
    assert (result.complete, result.trustees, result.delta, result.rejected_reports) == (True, 3, 1e-9, 0)
    assert (result.responses, result.epsilon_spent) == (result.owners, 2)
    assert "does not cover long or dense records" in caplog.text


def test_in_the_order_of_the_file_a_clear_task_sees_only_the_first_owners():
    records = [["early"]] * 5000 + [["late"]] * 45_000
    found = {
        arrival: [each.items for each in simulate(records, trustees=2, arrival=arrival).patterns]
        for arrival in ("file", "random")
    }
    assert found == {"file": [("early",)], "random": [("late",)]}


def test_dropouts_beyond_the_allowance_leave_a_reason_and_a_higher_allowance_mends_it():
    lost = simulate(drop_rate="50%")
    assert not lost.complete
    assert "--dropout" in lost.reason
    mended = simulate(drop_rate="50%", dropout="50%", collusion="10%")
    assert mended.complete
    assert mended.responses < simulate().responses


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trustees": 1}, "2 to 5 trustees"),
        ({"trustees": 2, "collusion": 0}, "--collusion belongs to a live task"),
        ({"trustees": 2, "drop_rate": 0.1}, "--drop-rate belongs to a live task"),
        ({"trustees": 2, "planner": "paper"}, "Only the adaptive planner"),
        ({"trustees": 2, "expected_owners": 10}, "below the least batch"),
        ({"trustees": 2, "owners": 10}, "Too few owners"),
        ({"trustees": 2, "arrival": "sorted"}, "random or file"),
        ({"trustees": 2, "delta": 0}, "--delta is a small chance"),
        ({"trustees": 2, "resample": True, "expected_owners": 500}, "never run out"),
        ({"trustees": 2, "baseline": "rappor"}, "no trustees"),
        ({"delta": 1e-9}, "--delta belongs to a drop-in task"),
        ({"arrival": "file"}, "--arrival belongs to a drop-in task"),
        ({"drop_rate": 30}, "Did you mean 30%"),
    ],
)
def test_flags_that_do_not_go_together_are_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        simulate(**options)
