"""When each period begins and ends, and when its tasks are made."""

from collections.abc import Sequence
from dataclasses import dataclass

from fedweb.errors import InputError

_SHORTEST_OVERLAP, _LONGEST_OVERLAP = 20, 3600


@dataclass(frozen=True)
class Grid:
    """Period k runs from `starts + k × every`."""

    starts: int
    every: int
    first: int
    """The first period that lies on this grid."""


@dataclass(frozen=True)
class Period:
    number: int
    grid: Grid

    @property
    def starts(self) -> int:
        return self.grid.starts + self.number * self.grid.every

    @property
    def ends(self) -> int:
        return self.starts + self.grid.every

    @property
    def tasks_end(self) -> int:
        """A little late, so that pages can still send what happened in the period's last moments."""
        return self.ends + min(max(self.grid.every // 4, _SHORTEST_OVERLAP), _LONGEST_OVERLAP)

    @property
    def gives_up(self) -> int:
        """Until when the server waits for a trustee."""
        return self.tasks_end + self.grid.every


@dataclass(frozen=True)
class Calendar:
    """A site gets a new grid whenever its file changes the periods. Their numbers go on counting."""

    grids: Sequence[Grid]

    def period(self, number: int) -> Period:
        return Period(number, next(grid for grid in reversed(self.grids) if grid.first <= number))

    def current(self, now: int) -> Period:
        """The last that has begun, or else the first of all."""
        last = None
        for grid in reversed(self.grids):
            if (number := (now - grid.starts) // grid.every) >= grid.first:
                return Period(number if last is None else min(number, last), grid)
            last = grid.first - 1
        return self.period(0)

    def due(self, now: int) -> list[Period]:
        """Those whose tasks should exist: the current one, and from its middle on the next."""
        current = self.current(now)
        following = self.period(current.number + 1)
        periods = [current] if now < current.ends else []
        return periods + [following] * (now >= following.starts - current.grid.every // 2)

    def replanned(self, first: int, every: int, starts: int | None) -> "Calendar":
        """With periods of `every` seconds from number `first` on, in step with `starts` if that is given."""
        kept = [grid for grid in self.grids if grid.first < first]
        before = Calendar(kept).period(first - 1)
        begins = before.ends if starts is None else before.ends + (starts - before.ends) % every
        grid = Grid(begins - first * every, every, first)
        if grid.starts < 0:
            raise InputError(
                f"every: after {first:,} periods, they cannot become this long. Begin a site in a new folder."
            )
        is_same = (grid.starts, grid.every) == (before.grid.starts, before.grid.every)
        return Calendar(kept if is_same else [*kept, grid])


def first_calendar(now: int, every: int, starts: int | None) -> Calendar:
    """Period 0 is the one under way, unless `starts` is yet to come."""
    begins = now if starts is None else starts if starts > now else now - (now - starts) % every
    return Calendar([Grid(begins, every, 0)])
