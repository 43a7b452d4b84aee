"""Progress on standard error: a bar for the stage under way."""

from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from fedweb.aggregator.watcher import WATCHER, Watcher
from fedweb.chain.model.history import Closing
from fedweb.planning.planner import Plan

_STAGES = {
    "advertise": "keys",
    "share": "shares",
    "upload": "masked answers",
    "unmask": "unmasking",
    "collect": "reports",
    "verify": "verifying",
}


class RoundProgress(Watcher):
    def __init__(self) -> None:
        console = Console(stderr=True)
        columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
        self._bars = Progress(
            *columns,
            console=console,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
            disable=not console.is_terminal,
        )
        self._bar = self._bars.add_task("", visible=False)
        self._round = 0

    def __enter__(self) -> Self:
        self._watching = WATCHER.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        WATCHER.reset(self._watching)
        if not self._bars.disable:
            self._bars.stop()

    def round_opened(self, number: int, plan: Plan) -> None:
        self._round = number
        self._bars.start()

    def stage_opened(self, name: str, asked: int) -> None:
        self._bars.reset(
            self._bar, total=asked, visible=True, description=f"Round {self._round}: {_STAGES[name]}"
        )

    def replied(self) -> None:
        self._bars.advance(self._bar)

    def round_closed(self, number: int, closing: Closing) -> None:
        self._bars.update(self._bar, visible=False)
