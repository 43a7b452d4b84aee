"""Made-up populations for the demos: what each wallet did in a dApp."""

from random import Random

ACTIONS = ("connect", "bridge", "approve", "swap", "stake", "claim", "mint", "vote")

_HABITS = (
    (0.62, ("approve", "swap")),
    (0.42, ("stake", "claim")),
    (0.08, ("mint",)),
    (0.05, ("vote",)),
)
_BRIDGING = 0.45

FEATURES = ("swap", "bridge", "stake", "vote", "mint")
_TRADERS = 0.6
_OF_A_TRADER, _OF_A_HOLDER = (0.95, 0.6, 0.05, 0.02, 0.1), (0.2, 0.05, 0.9, 0.7, 0.1)
"""The chance that each uses each feature."""


def journeys(owners: int) -> list[list[str]]:
    """The same records every time. The seed makes data only: it reaches no noise and no key."""
    rng = Random(0)
    records = []
    for _ in range(owners):
        habits = [steps for share, steps in _HABITS if rng.random() < share]
        rng.shuffle(habits)
        arrival = ["connect", "bridge"] if rng.random() < _BRIDGING else ["connect"]
        records.append(arrival + [step for steps in habits for step in steps])
    return records


def features_used(owners: int) -> list[list[str]]:
    """Traders swap and bridge, and holders stake and vote. The same records every time."""
    rng = Random(0)
    kinds = [_OF_A_TRADER if rng.random() < _TRADERS else _OF_A_HOLDER for _ in range(owners)]
    return [
        [name for name, chance in zip(FEATURES, kind, strict=True) if rng.random() < chance] for kind in kinds
    ]
