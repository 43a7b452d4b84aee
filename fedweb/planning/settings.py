"""Which planner a task has, with that planner's rule version and settings."""

from enum import StrEnum
from fractions import Fraction
from typing import ClassVar

from msgspec import Struct

from fedweb.errors import InputError


class Saving(StrEnum):
    """What the paper's planner does with answers that a small pool leaves over."""

    REUSE = "reuse"
    PADDING = "padding"
    NONE = "none"


class PaperSettings(Struct, frozen=True, tag_field="name", tag="paper"):
    size_flag: ClassVar[str] = "--responders"
    """The flag that sets how many owners a first round needs."""

    version: int = 1
    responders: int = 1000
    """P: the owners who answer each candidate in a round."""
    max_answers: int = 50
    """K: the most candidates that one owner answers."""
    max_responses: int = 100_000
    """τ: after this many answers a candidate is decided by its side of the threshold."""
    saving: Saving = Saving.REUSE

    def __post_init__(self) -> None:
        for name in ("responders", "max_answers", "max_responses"):
            if getattr(self, name) < 1:
                raise InputError(f"--{name.replace('_', '-')} must be at least 1.")


ADAPTIVE_VERSION = 2
"""The rule version that new tasks get."""


class AdaptiveSettings(Struct, frozen=True, tag_field="name", tag="adaptive"):
    size_flag: ClassVar[str] = "--min-cohort"

    version: int = 1
    tolerance: Fraction | None = None
    """A wrong call is acceptable for a support this close to the threshold. None: the planner's own."""

    def __post_init__(self) -> None:
        if self.tolerance is not None and not 0 < self.tolerance < 1:
            raise InputError("--tolerance is a share of the owners, above 0 and below 1, such as 0.005.")


class DirectSettings(Struct, frozen=True, tag_field="name", tag="direct"):
    size_flag: ClassVar[str] = "--min-cohort"

    version: int = 1


PlannerSettings = AdaptiveSettings | PaperSettings | DirectSettings
PACED_TOLERANCE = Fraction(1, 10_000)
"""The default of a paced adaptive task, so that it goes on while anything is open."""
