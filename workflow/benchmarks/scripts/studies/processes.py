"""Fresh processes, started in the one way that every operating system has."""

import multiprocessing
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from operator import call
from types import ModuleType
from typing import TypeVar

from equiseek.runtime.progress import Progress

Row = TypeVar("Row")


@contextmanager
def pool_of(count: int) -> Iterator[ProcessPoolExecutor]:
    """A new process first runs the main script again, which here is the job. So that is hidden."""
    job, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        with ProcessPoolExecutor(count, multiprocessing.get_context("spawn")) as pool:
            yield pool
    finally:
        sys.modules["__main__"] = job


def in_parallel(cases: Sequence[Callable[[], Row]], processes: int, unit: str) -> list[Row]:
    rows = list[Row]()
    with pool_of(processes) as pool, Progress(unit, len(cases)) as progress:
        for row in pool.map(call, cases):  # a failure cancels the rest
            rows.append(row)
            progress.update(len(rows))
    return rows
