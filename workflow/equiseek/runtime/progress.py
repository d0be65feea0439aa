"""Progress as plain lines, which read the same in a terminal and in a cluster's log."""

import logging
import time
from datetime import timedelta

log = logging.getLogger("equiseek")
SECONDS_BETWEEN_LINES, QUIET_SECONDS = 10, 2


class Progress:
    """The rate is taken from the first update on, since start-up would inflate the estimate."""

    def __init__(self, unit: str, total: int, done: int = 0) -> None:
        self._unit, self._total, self._initial = unit, total, done
        self._first, self._started = done, time.monotonic()
        self._shown = self._started

    def update(self, done: int) -> None:
        now = time.monotonic()
        if self._first == self._initial:
            self._first, self._started = done, now
        elif now - self._shown >= SECONDS_BETWEEN_LINES and done > self._first:
            left = (now - self._started) * (self._total - done) / (done - self._first)
            log.info("%s %d/%d, %s left", self._unit, done, self._total, timedelta(0, round(left)))
            self._shown = now


class Pulse:
    """Says what is going on, once work has taken a few seconds, and every few seconds after."""

    def __init__(self) -> None:
        self._shown = time.monotonic()

    def tell(self, message: str, *values: object) -> None:
        if time.monotonic() - self._shown >= QUIET_SECONDS:
            log.info(message, *values)
            self._shown = time.monotonic()
