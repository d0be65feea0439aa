"""Keep linear algebra to one thread while a search runs in a user's own process."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


@contextmanager
def on_one_thread() -> Iterator[None]:
    """A search multiplies many small matrices. Threads gain nothing on those, and cost a factor of
    ten as soon as another program wants a core. The process's own setting is put back afterwards.
    """
    if "OPENBLAS_NUM_THREADS" in os.environ:  # the command, Snakemake or the user has chosen
        yield
        return
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own, which must be loaded to be seen)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
