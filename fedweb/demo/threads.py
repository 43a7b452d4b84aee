"""The threads on which a demo's parties run."""

from collections.abc import Callable
from queue import Empty, SimpleQueue
from threading import Thread


class Threads:
    """Parties that run until the process ends. What one says or raises reaches the main thread."""

    def __init__(self) -> None:
        self.news: SimpleQueue[str | Exception] = SimpleQueue()

    def start(self, party: Callable[[], object]) -> Thread:
        def run() -> None:
            try:
                party()
            except Exception as error:
                self.news.put(error)

        (thread := Thread(target=run, daemon=True)).start()
        return thread

    def hear(self) -> str:
        while True:
            try:
                # In steps, since on Windows Ctrl-C does not end an endless wait.
                heard = self.news.get(timeout=1)
            except Empty:
                continue
            if isinstance(heard, Exception):
                raise heard
            return heard
