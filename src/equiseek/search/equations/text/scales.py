"""The sizes of the variables at which the terms of each sum are most alike.

They follow a change of units exactly, so whatever is done in them is independent of units.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from equiseek.search.equations.text.canonical import Canonical, Monomial

# A sum is ("side", variable's number), or an atom's number and the number of its argument.
Place = tuple[str | int, int]
Form = dict[int, float]  # a logarithm, as a combination of the unknowns
RIDGE = 1e-9
LARGEST_DENSE = 300_000  # entries


class Balance:
    """One linear equation for each term, in the logarithms of the sizes, by least squares.

    The unknowns are the variables, the rate of change, and each bracket. An argument of exp, sin
    and the like should be of size 1.
    """

    def __init__(self, form: Canonical) -> None:
        self._form, self._unknowns = form, form.n + 1
        self._sizes: list[Form] = [{k: 1.0} for k in range(form.n)]
        self._rows: list[Form] = []
        self._logs: list[float] = []
        self.terms: list[tuple[Place, Monomial]] = []
        for number, atom in enumerate(form.atoms[form.n :], form.n):
            power = {"bracket None": 1.0, "Abs": 1, "sign": 0, "atan2": 0}.get(atom.name)
            power = float(atom.label) if atom.kind == "root" else power
            own = {} if power is None else {self._unknowns: 1.0}
            self._unknowns += len(own)
            self._sizes.append({k: power for k in own if power})
            for index, terms in enumerate(atom.arguments):
                self._add((number, index), terms, own)
        for k, side in enumerate(form.rhs):
            self._add(("side", k), side.items(), {k: 1.0, form.n: 1.0})
        entries = [(r, k, value) for r, row in enumerate(self._rows) for k, value in row.items()]
        self._matrix = _as_matrix(np.reshape(entries, (-1, 3)), (len(self._rows), self._unknowns))
        self._solution = self._solve(np.ones(len(self._rows)))

    @property
    def log_scales(self) -> np.ndarray:
        return self._solution[: self._form.n]

    @property
    def log_coefficients(self) -> np.ndarray:
        """Of `terms`, in those scales."""
        return np.asarray(self._matrix @ self._solution + self._logs)

    def robust_scales(self) -> np.ndarray:
        """Nearly by least absolute deviations, so that one tiny term does not set a scale."""
        solution = self._solution
        for _ in range(8):
            solution = self._solve(1 / np.maximum(1, np.abs(self._matrix @ solution + self._logs)))
        return np.exp(solution[: self._form.n].clip(-150, 150))

    def _add(self, place: Place, terms: Iterable[tuple[Monomial, Fraction]], size: Form) -> None:
        for monomial, value in terms:
            row = defaultdict(float, {k: -weight for k, weight in size.items()})
            log = math.log(abs(value.numerator)) - math.log(value.denominator)
            for number, power in monomial:
                for k, weight in self._sizes[number].items():
                    row[k] += power * weight
                if (atom := self._form.atoms[number]).kind == "constant" and atom.label.is_number:
                    log += power * math.log(abs(float(atom.label)) or 1e-300)
            self._rows.append(row)
            self._logs.append(log)
            self.terms.append((place, monomial))

    def _solve(self, weights: np.ndarray) -> np.ndarray:
        weighted = self._matrix * weights[:, None]
        solve, solution = _solver(self._matrix.T @ weighted), np.zeros(self._unknowns)
        for _ in range(4):  # each pass removes more of the ridge's bias
            solution -= solve(weighted.T @ (self._matrix @ solution + self._logs))
        return solution


def _as_matrix(entries: np.ndarray, shape: tuple[int, int]) -> Any:
    """Sparse only if it must be, since SciPy takes longer to import than a small search."""
    places = entries[:, 0].astype(int), entries[:, 1].astype(int)
    if shape[0] * shape[1] > LARGEST_DENSE:
        from scipy.sparse import csr_array

        return csr_array((entries[:, 2], places), shape)
    matrix = np.zeros(shape)
    matrix[places] = entries[:, 2]
    return matrix


def _solver(normal: Any) -> Callable[[np.ndarray], np.ndarray]:
    if isinstance(normal, np.ndarray):
        return partial(np.linalg.solve, normal + RIDGE * np.eye(len(normal)))
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import splu

    return splu((normal + RIDGE * eye_array(normal.shape[0])).tocsc()).solve
