"""A search uses one thread for its linear algebra, and leaves the user's own setting as it was."""

import numpy as np
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info, threadpool_limits

import equiseek


def threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def test_a_search_from_python(monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS")
    seen = []

    def field(state):
        if not seen and np.asarray(state).dtype == float:
            seen.append(threads())
        return np.asarray(state, float) ** 3

    with threadpool_limits(2, "blas"):
        before = threads()
        assert equiseek.check(field, -np.eye(2), dimension=2).outcome == "holds"
        assert (seen, threads()) == ([{1}], before)
