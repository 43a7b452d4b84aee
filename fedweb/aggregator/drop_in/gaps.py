"""The time between two rounds of a drop-in task, in which it takes no reports."""

import logging
from math import ceil

from fedweb.planning.adaptive.shared.precision import single_level
from fedweb.planning.rules import DropInRules

PACED_CONFIRMATIONS = 2
"""Nothing in a drop-in round rests on a block's hash, so the server redoes a reverted step as it was."""

_TRANSACTIONS = 4
_TRUSTEES_SECONDS = 15
"""They look at the chain every few seconds, once for the batch and once for the accepted reports."""
_ONE_LEVEL_ROUNDS, _ROUNDS = 4, 10
"""About what simulations of sparse records take."""
_TOLERABLE = 0.1
_log = logging.getLogger(__name__)


def warn_if_too_short(rules: DropInRules, seconds: int, block_seconds: float, confirmations: int) -> None:
    if rules.direct or not block_seconds:
        return
    gap = (_TRANSACTIONS + confirmations) * block_seconds + _TRUSTEES_SECONDS
    rounds = _ONE_LEVEL_ROUNDS if single_level(rules) else _ROUNDS
    if (closed := (rounds - 1) * gap) > _TOLERABLE * seconds:
        _log.warning(
            "%s",
            f"This task is too short for its chain. Between rounds it takes no reports for some {gap:.0f} s, "
            f"which in {rounds} rounds is {min(closed / seconds, 1):.0%} of its time. Give it --duration "
            f"{ceil(closed / _TOLERABLE / 3600)}h or fewer --confirmations, or use --planner direct.",
        )
