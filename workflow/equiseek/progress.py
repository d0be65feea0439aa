"""Progress as plain lines, which read the same in a terminal and in a cluster's log."""

import logging
import time
from datetime import timedelta

log = logging.getLogger("equiseek")
SECONDS_BETWEEN_LINES = 10


class Progress:
    def __init__(self, unit: str, total: int, done: int = 0) -> None:
        self._unit, self._total, self._first = unit, total, done
        self._started = self._shown = time.monotonic()

    def update(self, done: int) -> None:
        now = time.monotonic()
        if now - self._shown >= SECONDS_BETWEEN_LINES and done > self._first:
            left = (now - self._started) * (self._total - done) / (done - self._first)
            log.info("%s %d/%d, %s left", self._unit, done, self._total, timedelta(0, round(left)))
            self._shown = now
