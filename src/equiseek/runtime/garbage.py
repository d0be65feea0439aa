"""Less garbage collection for short processes, which otherwise spend much of their time on it."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# More than a small question makes in all. Python's 700 searches the imports again and again.
OBJECTS_BETWEEN_COLLECTIONS = 500_000


@contextmanager
def collected_rarely() -> Iterator[None]:
    """For the whole work of a process."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.freeze()  # the process is about to end, so a last collection would be wasted
