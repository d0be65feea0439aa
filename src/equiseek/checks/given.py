"""A map in any form that `check` takes, as a claim."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from equiseek.answers.element import LARGEST_LISTED, Element, Relabelling, as_relabelling
from equiseek.checks.claim import Claim, Rows
from equiseek.checks.written import EXAMPLE, Followers, MapReader
from equiseek.errors import InputError


def claim_of(
    symmetry: Any,
    variables: Sequence[str],
    constants: Mapping[str, Any] | None = None,
    complex_names: Sequence[str] = (),
    followers: Followers | None = None,
) -> Claim:
    """Text is taken literally. Numbers may be rounded."""
    if isinstance(symmetry, str):
        rows = MapReader(variables, constants, complex_names).rows(
            symmetry, followers or Followers()
        )
        claim = Claim(_element_of(rows), rows, is_literal=True)
    else:
        claim = Claim.of(_from_numbers(symmetry, len(variables)))
    if not _is_invertible(claim.element):
        raise InputError(
            "The map sends different states to one. A variable that is not named stays, so "
            "write an exchange as x <-> y."
        )
    return claim


def _from_numbers(symmetry: Any, n: int) -> Element:
    if isinstance(symmetry, Relabelling) and len(symmetry.offset) == n:
        return symmetry
    try:
        matrix = np.array(getattr(symmetry, "matrix", symmetry), dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.shape != (n, n) or not np.isfinite(matrix).all():
        raise InputError(f"Give the map as text, an Element, or a {n} × {n} matrix. {EXAMPLE}")
    if isinstance(symmetry, Element):
        return Element(matrix, symmetry.offset, 0.0, exact=symmetry.exact)
    matrix[np.abs(matrix) < 1e-15 * np.abs(matrix).max(axis=1, keepdims=True)] = 0  # cos(pi/2)
    return Element(matrix, np.zeros(n), 0.0)


def _element_of(rows: Rows) -> Element:
    n = len(rows)
    entries = np.zeros((n, n + 1))
    for number, row in enumerate(rows):
        entries[number, list(row)] = [float(entry) for entry in row.values()]
    element = Element(entries[:, :n], entries[:, n], 0.0)
    if n > LARGEST_LISTED:
        return as_relabelling(element) or element
    texts = [[_as_text(row.get(k, 0)) for k in range(n + 1)] for row in rows]
    return replace(element, exact=texts)


def _as_text(entry: Any) -> str:
    text = str(entry).replace("**", "^").replace("E", "exp(1)")
    return f"({text})" if getattr(entry, "is_Add", False) else text


def _is_invertible(element: Element) -> bool:
    if relabelling := as_relabelling(element):
        return len(set(relabelling.sources.tolist())) == len(relabelling.sources)
    matrix = element.matrix / (np.abs(element.matrix).max(axis=1, keepdims=True) + 1e-300)
    matrix /= np.abs(matrix).max(axis=0) + 1e-300
    return bool(np.linalg.matrix_rank(matrix) == len(matrix))
