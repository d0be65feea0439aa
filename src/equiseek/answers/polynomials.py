"""The polynomial fields that have a given symmetry."""

from itertools import combinations_with_replacement
from math import comb
from typing import Any

import numpy as np

from equiseek.answers.answer import Answer
from equiseek.answers.uses import null_space, scaled_generators, scales_of, tolerance_of
from equiseek.errors import InputError
from equiseek.groups.exact import echelon

MOST_COEFFICIENTS = 2500


def equivariant_basis(result: Answer, degree: int) -> tuple[np.ndarray, np.ndarray]:
    free, units, powers = _free_coefficients(result, degree)
    if not free.shape[1]:
        return np.empty((0, *units.shape)), powers
    basis, sizes = echelon(free.T.reshape(-1, *units.shape) * units, units)
    return np.where(np.abs(basis) > 1e-10 * sizes, basis, 0), powers


def sindy_constraints(result: Answer, degree: int) -> dict[str, Any]:
    free, units, _ = _free_coefficients(result, degree)
    rows = np.linalg.qr((null_space(free.T, 0.5).T / units.ravel()).T)[0].T
    by_feature = rows.reshape(-1, *units.shape).mT.reshape(rows.shape)
    return {
        "constraint_lhs": by_feature,
        "constraint_rhs": np.zeros(len(rows)),
        "constraint_order": "feature",
        "equality_constraints": True,
    }


def _free_coefficients(result: Answer, degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A basis of the allowed coefficients in scaled coordinates, their units, and the monomials."""
    n = len(result.variables)
    if not isinstance(degree, int | np.integer) or degree < 0:
        raise InputError("degree: give a whole number from 0.")
    if degree > MOST_COEFFICIENTS or n * comb(n + degree, n) > MOST_COEFFICIENTS:
        raise InputError(
            f"Fields of degree {degree} in {n} variables have more than {MOST_COEFFICIENTS:,} "
            "coefficients, which is the limit. Choose a lower degree."
        )
    terms = [t for d in range(degree + 1) for t in combinations_with_replacement(range(n), d)]
    powers = np.array(
        [np.bincount(term, minlength=n) if term else np.zeros(n, int) for term in terms]
    )
    free, (maps, motions) = np.eye(n * len(terms)), scaled_generators(result)
    for each, is_infinitesimal in [*((m, False) for m in maps), *((m, True) for m in motions)]:
        # f(Wx + b) = W f(x), for coefficients in rows: C S = W C.
        substitution = _substitution(each, terms, is_infinitesimal)
        coefficients = free.T.reshape(-1, n, len(terms))
        gaps = coefficients @ substitution - each[:n, :n] @ coefficients
        tolerance = tolerance_of(result) * (1 + degree)
        free = free @ null_space(gaps.reshape(len(gaps), len(free)).T, tolerance)
    scales = scales_of(result)[:n]
    return free, scales[:, None] / np.prod(scales**powers, axis=1), powers


def _substitution(
    each: np.ndarray, terms: list[tuple[int, ...]], is_infinitesimal: bool
) -> np.ndarray:
    """Row k expands monomial k of the mapped state, or its rate of change along a motion."""
    n, places = len(each) - 1, {term: k for k, term in enumerate(terms)}
    lower = [term for term in terms if len(term) < len(terms[-1])]
    raised = np.array(
        [[places[tuple(sorted((*term, v)))] for term in lower] for v in range(n)], int
    )

    def times(polynomial: np.ndarray, form: np.ndarray) -> np.ndarray:
        product = form[n] * polynomial
        for variable in np.flatnonzero(form[:n]):
            product[raised[variable]] += form[variable] * polynomial[: len(lower)]
        return np.asarray(product)

    rows, unit = np.zeros((len(terms), len(terms))), np.eye(len(terms))
    rows[0, 0] = not is_infinitesimal
    for k, term in enumerate(terms[1:], 1):
        rest, last = places[term[:-1]], term[-1]
        if is_infinitesimal:
            rows[k] = times(rows[rest], np.eye(n + 1)[last]) + times(unit[rest], each[last])
        else:
            rows[k] = times(rows[rest], each[last])
    return rows
