"""What the made-up visitors do. Their habits change, so that the dashboard has something to show."""

from random import Random

FEATURES = ("swap", "stake", "bridge", "vote")
STEPS = ("land", "connect", "approve", "swap")

_CYCLE = 6
"""In periods. In its second half approving is broken, and staking is in fashion."""


def visit(period: int, rng: Random) -> list[str]:
    """One visitor's events. `rng` makes data only: it reaches no noise and no key."""
    has_changed = (period + 1) % _CYCLE >= _CYCLE // 2
    events = ["land"]
    for step, share in (("connect", 0.8), ("approve", 0.45 if has_changed else 0.8), ("swap", 0.85)):
        if rng.random() >= share:
            break
        events.append(step)
    if "connect" in events:
        stakes = rng.random() < (0.65 if has_changed else 0.35)
        bridges = rng.random() < (0.6 if "swap" in events else 0.15)
        votes = rng.random() < (0.6 if stakes else 0.08)
        events += ["bridge"] * bridges + ["stake"] * stakes + ["vote"] * votes
    return events
