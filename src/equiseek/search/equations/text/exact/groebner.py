"""Count and find the solutions of polynomial equations over the rationals, within a budget.

SymPy has Gröbner bases too, but is many times slower than flint and cannot be stopped.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from math import lcm
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mpoly_ctx, fmpz_mpoly_vec

MOST_SOLUTIONS, MOST_FOUND = 20_000, 300
LONGEST, MOST_BITS = 3000, 30_000  # of one polynomial
STEP = 10_000  # the work of one pass through a Python loop that calls NumPy
Exponents = tuple[int, ...]


class GaveUp(Exception):
    """The budget is spent, or the solutions are too many."""


@dataclass
class Budget:
    """Counts work, roughly in operations on machine words, so that no answer depends on a clock."""

    left: float

    def spend(self, work: float) -> None:
        self.left -= work
        if self.left < 0:
            raise GaveUp


class Solutions:
    """Of equations given as dicts from exponents to rationals."""

    def __init__(
        self, equations: list[dict[Exponents, Any]], unknowns: int, budget: Budget
    ) -> None:
        # The last variable is in no equation. It marks the factor by which a remainder was scaled.
        self._ring = fmpz_mpoly_ctx.get(("u", unknowns + 1), "degrevlex")
        self._unknowns, self._budget = unknowns, budget
        self._basis = self._buchberger(
            [self._whole(equation) for equation in equations if equation]
        )
        self._monomials = list(self._standard_monomials())

    def __len__(self) -> int:
        """Complex solutions, with their multiplicities."""
        return len(self._monomials)

    def real(self) -> tuple[int, np.ndarray]:
        """The exact number of real solutions, and their approximate values.

        Multiplying by a linear form, modulo the equations, has its values there as eigenvalues.
        """
        if not 0 < len(self) <= MOST_FOUND:
            if len(self):
                raise GaveUp
            return 0, np.empty((0, self._unknowns))
        variables, rng = self._ring.gens()[:-1], np.random.default_rng(0)
        weights = rng.integers(1, 1000, self._unknowns).tolist()
        form = sum(weight * variable for weight, variable in zip(weights, variables, strict=True))
        monomials = [self._ring.from_dict({(*powers, 0): 1}) for powers in self._monomials]
        matrix = fmpq_mat([self._remainder(form * monomial) for monomial in monomials])
        if max(int(entry.height_bits()) for entry in matrix.entries()) * len(self) ** 3 > 2e9:
            raise GaveUp
        roots = matrix.charpoly().complex_roots()
        if len(roots) < len(self):  # the form does not tell all the solutions apart
            raise GaveUp
        number = sum(root.imag.is_zero() for root, _ in roots)
        values, vectors = np.linalg.eig(_floats(matrix.tolist()))
        vectors = vectors[:, np.argsort(np.abs(values.imag) / (np.abs(values) + 1e-300))[:number]]
        coordinates = _floats([self._remainder(variable) for variable in variables]).reshape(
            -1, len(self)
        )
        return number, (coordinates @ vectors / vectors[0]).real.T

    def _whole(self, equation: dict[Exponents, Any]) -> Any:
        common = lcm(*(int(value.denominator) for value in equation.values()))
        return self._ring.from_dict({(*k, 0): (v * common).numerator for k, v in equation.items()})

    def _buchberger(self, equations: list[Any]) -> list[Any]:
        """The lowest degree first. Pairs that are known to reduce to zero are skipped."""
        ticket = count()
        basis = list[Any]()
        leads = list[np.ndarray]()
        done = set[tuple[int, int]]()
        pending: list[Any] = [(int(e.total_degree()), next(ticket), e, None) for e in equations]
        heapq.heapify(pending)
        active, reducers = list[int](), fmpz_mpoly_vec([], self._ring)
        size = _Size()
        while pending:
            self._budget.spend(STEP + 30 * len(leads))
            _, _, polynomial, pair = heapq.heappop(pending)
            if pair:
                done.add(pair)
                through = np.flatnonzero(
                    (np.array(leads) <= np.maximum(*(leads[k] for k in pair))).all(axis=1)
                )
                if any(all((min(k, m), max(k, m)) in done for m in pair) for k in through.tolist()):
                    continue
                polynomial = basis[pair[0]].spoly(basis[pair[1]])
            self._budget.spend(size.cost_of_reducing(polynomial))
            if (polynomial := polynomial.reduction_primitive_part(reducers)).is_zero():
                continue
            if polynomial.is_constant():
                return [polynomial]
            if (
                len(polynomial) > LONGEST
                or polynomial.leading_coefficient().bit_length() > MOST_BITS
            ):
                raise GaveUp
            lead, new = np.array(polynomial.monomial(0), int), len(basis)
            for k in active:
                if np.minimum(leads[k], lead).any():
                    heapq.heappush(
                        pending, (np.maximum(leads[k], lead).sum(), next(ticket), None, (k, new))
                    )
                else:
                    done.add((k, new))
            basis.append(polynomial)
            leads.append(lead)
            active = [k for k in active if not (lead <= leads[k]).all()] + [new]
            reducers = fmpz_mpoly_vec([basis[k] for k in active], self._ring)
            size = _Size.of([basis[k] for k in active])
            self._budget.spend(STEP * len(active) / 4)
        return [basis[k] for k in active]

    def _standard_monomials(self) -> Iterator[Exponents]:
        """Those that no leading monomial divides, 1 first."""
        leads = np.array([p.monomial(0)[:-1] for p in self._basis], int).reshape(
            len(self._basis), self._unknowns
        )
        if not all((leads.sum(axis=1) == column).any() for column in leads.T):
            raise GaveUp  # infinitely many
        pending = [(0,) * self._unknowns]
        seen = set(pending)
        for monomial in pending:
            if not (leads <= monomial).all(axis=1).any():
                yield monomial
                higher = [
                    (*monomial[:k], p + 1, *monomial[k + 1 :]) for k, p in enumerate(monomial)
                ]
                pending += [each for each in higher if each not in seen]
                seen.update(higher)
                self._budget.spend(STEP)
                if len(seen) > MOST_SOLUTIONS * self._unknowns:
                    raise GaveUp

    def _remainder(self, polynomial: Any) -> list[Any]:
        self._budget.spend(STEP + _Size.of(self._basis).cost_of_reducing(polynomial))
        marker, reducers = self._ring.gens()[-1], fmpz_mpoly_vec(self._basis, self._ring)
        terms = (polynomial + marker).reduction_primitive_part(reducers).to_dict()
        factor = terms[(*[0] * self._unknowns, 1)]
        return [fmpq(terms.get((*powers, 0), 0), factor) for powers in self._monomials]


@dataclass(frozen=True)
class _Size:
    """Of a set of reducers."""

    count: int = 0
    terms: int = 0
    words: float = 1.0  # in a typical coefficient

    @classmethod
    def of(cls, reducers: list[Any]) -> "_Size":
        bits = [each.leading_coefficient().bit_length() for each in reducers]
        return cls(len(reducers), sum(map(len, reducers)), 1 + sum(bits) / (64 * len(bits) or 1))

    def cost_of_reducing(self, polynomial: Any) -> float:
        """Each step scales the whole remainder, so long coefficients count twice."""
        return (4 + len(polynomial)) * self.terms * self.words + 2000 * self.count * self.words**2


def _floats(rows: list[list[Any]]) -> np.ndarray:
    try:
        return np.array([[int(v.numerator) / int(v.denominator) for v in row] for row in rows])
    except OverflowError:
        raise GaveUp from None
