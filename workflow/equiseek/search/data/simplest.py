"""The exchange of columns that a fitted map amounts to, if the recording cannot tell them apart."""

from typing import Any

import numpy as np

from equiseek.answers.element import Element

MOST_ROWS, LEAST, MOST = 2000, 0.02, 0.1  # the last two bound the tolerance, as shares of a spread


def simplest_form(
    element: Element, states: np.ndarray, bound: float, is_reduced: bool
) -> dict[str, list[Any]] | None:
    """Each image must be one column to within `bound`. Factors and offsets are then made plain.

    A map of a few modes leaves each column's own noise in place, so there the noise is not counted.
    """
    rows = np.arange(0, len(states) - 1, 1 + len(states) // MOST_ROWS)
    pairs = np.stack([states[rows], states[rows + is_reduced]])
    images, tolerance = element(pairs), np.clip(bound, LEAST, MOST)

    def squares(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.mean(values[0] * values[1], axis=0))

    x, y = pairs - pairs.mean(axis=(0, 1)), images - images.mean(axis=(0, 1))
    covariances = (y[0].T @ x[1] + y[1].T @ x[0]) / (2 * len(rows))
    variances = np.abs(squares(x)) + 1e-300
    sources = (np.square(covariances) / variances).argmax(axis=1)
    allowed = tolerance**2 * np.abs(squares(y))
    factors = covariances[np.arange(len(sources)), sources] / variances[sources]
    signs = np.sign(factors)
    factors = np.where(squares(y - signs * x[..., sources]) <= allowed, signs, factors)
    if len(set(sources)) < len(sources) or (squares(y - factors * x[..., sources]) > allowed).any():
        return None
    offset = (images - factors * pairs[..., sources]).mean(axis=(0, 1))
    offset[np.square(offset) <= allowed] = 0
    return {"sources": sources.tolist(), "factors": factors.tolist(), "offset": offset.tolist()}
