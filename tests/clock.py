"""Clocks that tests move."""

import time

from fedweb.clock import Clock

MOMENT = 0.2


class StoppedClock(Clock):
    """Time passes only in sleeps, and when the test moves it. For a party on the test's own thread."""

    def __init__(self):
        self.passed, self.sleeps, self._began = 1.0, [], time.time()

    def move(self, seconds):
        self.passed += seconds

    def now(self):
        return self._began + self.passed

    def monotonic(self):
        return self.passed

    def sleep(self, seconds):
        self.move(seconds)
        self.sleeps += [seconds] if seconds else []

    def wait(self, event, seconds):
        if not event.is_set():
            self.sleep(seconds)
        return event.is_set()


class HurriedClock(Clock):
    """It keeps the real time, but no pause is longer than a moment. For parties that poll one another."""

    def sleep(self, seconds):
        time.sleep(min(seconds, MOMENT))

    def wait(self, event, seconds):
        return event.wait(min(seconds, MOMENT))
