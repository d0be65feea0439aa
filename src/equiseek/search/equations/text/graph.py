"""Relabellings and sign changes, from the equations drawn as a graph.

Each part of an equation is a vertex, and so is its negative. A symmetry of the graph turns the
equations into themselves term by term, which is a proof.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product
from math import prod
from typing import Any

import numpy as np

from equiseek.dynamics.system import System
from equiseek.groups.coloured_graph import ColouredGraph, axis, classes_of
from equiseek.groups.permutations import fewer_generators
from equiseek.search.equations.text.canonical import EVEN, Canonical, Monomial, Polynomial
from equiseek.search.equations.text.relabellings import Relabellings
from equiseek.search.equations.text.scales import Balance, Place

MOST_SIGNS = 7  # in one product. In a longer one, no factor may change its sign.
SAME_LOG = 3e-12


def relabellings_of(form: Canonical, balance: Balance, centre: np.ndarray) -> Relabellings:
    """In the user's own units, unless more appear once the units are balanced."""
    moves, order = graph_of(form).automorphisms()
    found = Relabellings(moves, order, np.ones(form.n), centre)
    sizes = dict(
        zip(balance.terms, classes_of(balance.log_coefficients, SAME_LOG).tolist(), strict=True)
    )
    if np.ptp(balance.log_scales) > SAME_LOG and _likens_terms(form, sizes):
        moves, order = _Drawing(form, sizes).whole().automorphisms()
        if order > found.order:
            found = Relabellings(moves, order, np.exp(balance.log_scales), centre)
    return replace(found, moves=fewer_generators(found.moves))


def graph_of(form: Canonical) -> ColouredGraph:
    return _Drawing(form).whole()


def draws_every_relabelling(form: Canonical) -> bool:
    """Only a polynomial has one text. max(-1, min(1, x)) is odd, and does not look it."""
    counts = (sum(power % 2 for _, power in monomial) for side in form.rhs for monomial in side)
    return form.is_polynomial and max(counts, default=0) <= MOST_SIGNS


def _likens_terms(form: Canonical, sizes: dict[tuple[Place, Monomial], int]) -> bool:
    """Whether the sizes can give one colour to terms whose coefficients differ."""
    sums: dict[Place, Polynomial] = {("side", k): side for k, side in enumerate(form.rhs)}
    for number, atom in enumerate(form.atoms):
        sums |= {(number, index): dict(terms) for index, terms in enumerate(atom.arguments)}
    pairs = {(size, abs(sums[place][monomial])) for (place, monomial), size in sizes.items()}
    has_irrationals = any(atom.kind == "constant" for atom in form.atoms)
    return has_irrationals or len(pairs) > len(set(sizes.values()))


def move_between(system: System, others: Sequence[Any]) -> np.ndarray | None:
    """A move W with others(Wx) = W y(x), as a permutation of the axes, if there is one."""
    form = Canonical(system, others)
    drawing = _Drawing(form)
    return drawing.graph.isomorphism(drawing.equations(form.others), drawing.equations(form.rhs))


class _Drawing:
    """`sizes` colours the terms in place of their exact coefficients."""

    def __init__(
        self, form: Canonical, sizes: dict[tuple[Place, Monomial], int] | None = None
    ) -> None:
        self._form, self._sizes, self.graph = form, sizes, ColouredGraph(form.n)
        self._atom: Callable[[int, int], int] = cache(self._draw_atom)
        self._monomial: Callable[[Monomial, int], int] = cache(self._draw_monomial)

    def whole(self) -> ColouredGraph:
        for start, end in self.equations(self._form.rhs):
            self.graph.link(start, end)
        return self.graph

    def equations(self, rhs: list[Polynomial]) -> list[tuple[int, int]]:
        """The links from each axis to its rate."""
        return [
            (axis(k, sign), self._sum(("side", k), side.items(), sign))
            for k, side in enumerate(rhs)
            for sign in (1, -1)
        ]

    def _sum(self, place: Place, terms: Iterable[tuple[Monomial, Fraction]], sign: int) -> int:
        vertices = []
        for monomial, value in terms:
            size: Hashable = abs(value.numerator), value.denominator
            own = 1 if value.numerator > 0 else -1
            if self._sizes is not None:
                size, factors = self._sizes[place, monomial], []
                for number, power in monomial:
                    atom = self._form.atoms[number]
                    if atom.kind == "constant" and atom.label.is_number:
                        own *= (1 if atom.label > 0 else -1) ** abs(power)
                    else:
                        factors.append((number, power))
                monomial = tuple(factors)
            vertices.append(
                self.graph.vertex(("term", size), [self._monomial(monomial, sign * own)])
            )
        return self.graph.vertex("sum", vertices)

    def _draw_monomial(self, monomial: Monomial, sign: int) -> int:
        """It is linked to every choice of its factors' signs that gives this sign."""
        atoms = self._form.atoms
        odd = [(k, power) for k, power in monomial if power % 2 and atoms[k].is_signed]
        steady = [
            self.graph.vertex(
                ("power", power), {self._atom(k, 1), self._atom(k, -1 if atoms[k].is_signed else 1)}
            )
            for k, power in monomial
            if (k, power) not in odd
        ]
        if len(monomial) == 1 and odd and odd[0][1] == 1:
            return self._atom(odd[0][0], sign)

        def with_signs(signs: Iterable[int], rest: int) -> int:
            factors = [
                self.graph.vertex(("power", p), [self._atom(k, s)])
                for (k, p), s in zip(odd, signs, strict=True)
            ]
            return self.graph.vertex(("product", rest), steady + factors)

        if not 0 < len(odd) <= MOST_SIGNS:
            return with_signs([1] * len(odd), sign)
        choices = [
            with_signs(signs, 1)
            for signs in product((1, -1), repeat=len(odd))
            if prod(signs) == sign
        ]
        return choices[0] if len(choices) == 1 else self.graph.vertex("either", choices)

    def _draw_atom(self, number: int, sign: int) -> int:
        atom = self._form.atoms[number]
        if atom.kind == "variable":
            return axis(number, sign)
        if atom.name in EVEN:
            return self.graph.vertex(
                atom.name, [self._sum((number, 0), atom.arguments[0], s) for s in (1, -1)]
            )
        sums = [self._sum((number, k), terms, sign) for k, terms in enumerate(atom.arguments)]
        if len(sums) > 1:
            sums = [self.graph.vertex(("argument", k), [each]) for k, each in enumerate(sums)]
        return self.graph.vertex(atom.name, sums)
