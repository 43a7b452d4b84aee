"""A step: some candidates, and why they are asked about."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from fedweb.patterns.kinds import Kind, Pattern
from fedweb.planning.adaptive.shared.candidates import Candidates
from fedweb.planning.adaptive.shared.caps import DENSE, Cap, no_cap
from fedweb.planning.adaptive.shared.precision import UNIT, PrecisionGoal

_TOO_FEW_TO_CAP = 6
_TOO_FEW_TO_SIFT = 100
_LONG_SHOT = UNIT // 12
"""Below this mean doubt a sift settles most of the candidates."""
_VAGUE = 5
"""It does so too when their deviation is this many times the goal's, and the budget can close that gap."""


class Purpose(Enum):
    SCREEN = auto()
    """Measure new candidates coarsely."""
    SIFT = auto()
    """Measure the doubtful ones again, to thin them out."""
    REFINE = auto()
    """Measure the doubtful ones finely, and decide them."""
    REVISIT = auto()
    """Measure accepted patterns again, to narrow the widest intervals."""


@dataclass(frozen=True)
class Step:
    purpose: Purpose
    candidates: tuple[Pattern, ...]
    held: int
    """How many of them an owner is expected to hold."""
    caps: tuple[Cap, ...] = ()
    """The caps to choose from. Empty until a histogram has been released."""


def worth_sifting(
    chosen: Sequence[Pattern], doubtful: Sequence[Pattern], candidates: Candidates, goal: PrecisionGoal
) -> bool:
    """Whether the `chosen` of the doubtful are so many that thinning them out first would pay."""
    if len(chosen) <= _TOO_FEW_TO_SIFT:
        return False
    long_shots = candidates.doubt(chosen) < _LONG_SHOT * len(chosen)
    vague = sum(map(candidates.deviation, chosen)) > _VAGUE * goal.deviation * len(chosen)
    return long_shots or (vague and chosen == doubtful)


def step_for(purpose: Purpose, asked: tuple[Pattern, ...], candidates: Candidates) -> Step:
    if purpose is Purpose.SCREEN and len(asked[0]) == 1:
        held = min(4 * UNIT, len(asked) * UNIT // 5)  # nothing is known yet: suppose short records
    else:
        held = sum(map(candidates.expected_support, asked))
    # Common items need not stand next to each other, so only a histogram can show new sequences dense.
    unknown = purpose is Purpose.SCREEN and candidates.kind is Kind.SEQUENCE
    if len(asked) <= _TOO_FEW_TO_CAP or (held >= DENSE * len(asked) and not unknown):
        return Step(purpose, asked, held, no_cap(len(asked)))
    return Step(purpose, asked, held)
