"""The `fedweb` command with a planner that asks all expected owners one capped query, and then stops."""

from collections.abc import Sequence
from unittest.mock import patch

from fedweb.cli.main import main
from fedweb.planning.groups import FRESH, Group, Supply
from fedweb.planning.planner import Decisions, Outcome, Plan
from fedweb.planning.query import Draw, Query, Release
from fedweb.planning.rules import DropInRules, Rules

CANDIDATES, CAP = 650, 8


def one_query(rules: Rules) -> Plan:
    pool = tuple((item,) for item in range(CANDIDATES))
    return Plan(
        pool, (Query(pool, (Draw(FRESH, 0, DropInRules.of(rules).expected_owners),), rules.epsilon, cap=CAP),)
    )


class _Planner:
    def __init__(self, rules: Rules, catalogue_size: int) -> None:
        self._plans = iter([one_query(rules)])

    def plan(self, supply: Supply, groups: Sequence[Group]) -> Plan | None:
        return next(self._plans, None)

    def observe(self, releases: Sequence[Release]) -> Decisions:
        return Decisions((), ())

    def finish(self) -> Outcome:
        return Outcome((), ())


if __name__ == "__main__":
    with patch("fedweb.planning.course._planner", _Planner):
        main()
