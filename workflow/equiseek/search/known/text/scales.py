"""The sizes of the variables at which the terms of each sum are most alike.

They follow a change of units exactly, so whatever is done in them is independent of units.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array
from scipy.sparse.linalg import splu

from equiseek.search.known.text.canonical import Canonical, Monomial

# A sum is ("side", variable's number), or an atom's number and the number of its argument.
Place = tuple[str | int, int]
Form = dict[int, float]  # a logarithm, as a combination of the unknowns
RIDGE = 1e-9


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
            power = {"bracket None": 1, "Abs": 1, "sign": 0, "atan2": 0}.get(atom.name)
            power = float(atom.label) if atom.kind == "root" else power
            own = {} if power is None else {self._unknowns: 1.0}
            self._unknowns += len(own)
            self._sizes.append({k: power for k in own if power})
            for index, terms in enumerate(atom.arguments):
                self._add((number, index), terms, own)
        for k, side in enumerate(form.sides):
            self._add(("side", k), side.items(), {k: 1.0, form.n: 1.0})
        entries = [(r, k, value) for r, row in enumerate(self._rows) for k, value in row.items()]
        rows, columns, values = np.reshape(entries, (-1, 3)).T
        shape = (len(self._rows), self._unknowns)
        self._matrix = csr_array((values, (rows.astype(int), columns.astype(int))), shape)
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
        weighted = diags_array(weights) @ self._matrix
        normal = splu((self._matrix.T @ weighted + RIDGE * eye_array(self._unknowns)).tocsc())
        solution = np.zeros(self._unknowns)
        for _ in range(4):  # each pass removes more of the ridge's bias
            solution -= normal.solve(weighted.T @ (self._matrix @ solution + self._logs))
        return solution
