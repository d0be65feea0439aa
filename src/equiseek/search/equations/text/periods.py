"""The translations that the text shows, by linear algebra over the integers, at any size.

A translation must move the argument of each periodic function by a multiple of π, change the sign
of no term, and leave every other use of the variables as it is.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np
from flint import fmpq

from equiseek.answers.element import Relabelling
from equiseek.dynamics.parser import parse_expression
from equiseek.dynamics.system import PERIODIC, System
from equiseek.groups.exact import PRECISION, closed_form
from equiseek.groups.permutations import components
from equiseek.search.equations.text.canonical import Canonical, Monomial, Polynomial
from equiseek.search.equations.text.exact.linear import rational
from equiseek.search.equations.text.graph import move_between
from equiseek.search.equations.text.relabellings import Relabellings

CHANGES_SIGN, KEEPS_SIGN = {"sin", "cos", "sec", "csc"}, {"tan", "cot"}  # half a turn later
Row = dict[int, Any]  # rational factors of the variables' shifts


def translations_of(form: Canonical) -> np.ndarray:
    """A basis, as rows. Continuous shifts, along which nothing changes at all, are left out."""
    if not any(atom.name in CHANGES_SIGN | KEEPS_SIGN for atom in form.atoms[form.n :]):
        return np.empty((0, form.n))
    still, phases, factors = _conditions(form)
    units = _units(form, [*still, *phases.values()], factors)
    still += [{k: fmpq(1)} for k in np.flatnonzero(np.isnan(units)).tolist()]
    in_free = _solved(still, form.n)
    # Each of these must be a whole number, for a shift of π/units times the free unknowns.
    whole = [*phases.values(), *_sign_conditions(form, phases)]
    basis = _whole_echelon(_combined((v, in_free[k]) for k, v in row.items()) for row in whole)
    leading = sorted(basis)
    square, spread = _dense([basis[k] for k in leading], leading), _dense(in_free, leading)
    steps = np.linalg.solve(square.T, spread.T) if leading else np.empty((0, form.n))
    return np.asarray(np.pi * steps / np.nan_to_num(units, nan=1))


def _polynomials(form: Canonical) -> Iterator[tuple[int | None, Polynomial]]:
    """Each side and argument. That of a periodic function comes with the function's number."""
    yield from ((None, side) for side in form.rhs)
    for number, atom in enumerate(form.atoms):
        is_periodic = atom.name in CHANGES_SIGN | KEEPS_SIGN
        yield from ((number if is_periodic else None, dict(terms)) for terms in atom.arguments)


def _conditions(form: Canonical) -> tuple[list[Row], dict[int, Row], dict[int, set[Monomial]]]:
    """The rows that must vanish, the change in each periodic function's argument, and the
    irrational factors that each variable has in those arguments.
    """
    still, phases, factors = list[Row](), defaultdict[int, Row](dict), defaultdict(set)
    for periodic, polynomial in _polynomials(form):
        rows = defaultdict[Monomial, Row](dict)
        for monomial, value in polynomial.items():
            for variable, power in monomial:
                if variable >= form.n:
                    continue
                lowered = ((k, p - 1 if k == variable else p) for k, p in monomial)
                rest = tuple((k, p) for k, p in lowered if p)
                if periodic is not None and all(form.atoms[k].kind == "constant" for k, _ in rest):
                    phases[periodic][variable] = rational(value)
                    factors[variable].add(rest)
                else:
                    rows[rest][variable] = power * rational(value)
        still += rows.values()
    return still, dict(phases), dict(factors)


def _units(form: Canonical, rows: list[Row], factors: dict[int, set[Monomial]]) -> np.ndarray:
    """The one irrational factor of each set of linked variables. It is NaN where they have several,
    or one that holds a parameter, and then they have no period that is a number.
    """
    units = np.ones(form.n)
    links = [(np.full(len(row), min(row)), np.array(list(row))) for row in rows if row]
    for linked in components(form.n, links):
        found = set().union(*(factors.get(k, set()) for k in linked.tolist()))
        values = [prod(form.atoms[k].label ** p for k, p in each) for each in found]
        if len(values) > 1 or any(getattr(value, "free_symbols", None) for value in values):
            units[linked] = np.nan
        elif values:
            units[linked] = float(values[0])
    return units


def _sign_conditions(form: Canonical, phases: dict[int, Row]) -> Iterator[Row]:
    """In each term, the factors that change sign must do so in pairs."""
    flipping = {number for number in phases if form.atoms[number].name in CHANGES_SIGN}
    odd = {
        tuple(k for k, power in monomial if power % 2 and k in flipping)
        for _, polynomial in _polynomials(form)
        for monomial in polynomial
    }
    return (_combined((fmpq(1, 2), phases[k]) for k in atoms) for atoms in sorted(odd))


def _combined(parts: Iterable[tuple[Any, Row]]) -> Row:
    total: Row = {}
    for factor, row in parts:
        for k, value in row.items():
            total[k] = total.get(k, 0) + factor * value
    return {k: value for k, value in total.items() if value}


def _solved(rows: list[Row], n: int) -> list[Row]:
    """Each unknown, as a combination of those that the equations leave free."""
    echelon: dict[int, Row] = {}
    for row in sorted(rows, key=len):
        while row and (lead := min(row)) in echelon:
            row = _combined([(1, row), (-row[lead] / echelon[lead][lead], echelon[lead])])
        if row:
            echelon[min(row)] = row
    found: list[Row] = [{k: fmpq(1)} for k in range(n)]
    for lead in sorted(echelon, reverse=True):
        row = echelon[lead]
        found[lead] = _combined((-v / row[lead], found[k]) for k, v in row.items() if k != lead)
    return found


def _whole_echelon(rows: Iterable[Row]) -> dict[int, Row]:
    """A basis of the rows' whole-number combinations, by Euclid's algorithm on leading entries."""
    basis: dict[int, Row] = {}
    for row in rows:
        while row and (lead := min(row)) in basis:
            row = _combined([(1, row), (-(row[lead] / basis[lead][lead]).floor(), basis[lead])])
            if lead in row:
                row, basis[lead] = basis[lead], row
        if row:
            basis[min(row)] = row
    return basis


def _dense(rows: list[Row], columns: list[int]) -> np.ndarray:
    places = {k: place for place, k in enumerate(columns)}
    matrix = np.zeros((len(rows), len(columns)))
    for number, row in enumerate(rows):
        for k in row.keys() & places.keys():
            matrix[number, places[k]] = int(row[k].p) / int(row[k].q)
    return matrix


def after_half_a_period(
    system: System, period: np.ndarray, known: Relabellings
) -> tuple[np.ndarray, Relabelling | None]:
    """The period, halved while that is one too, and a map that doubles the cosets, if one is found.

    It surely doubles them only where the relabellings keep the period's direction.
    """
    images = [known.element(move)(known.centre + period) - known.centre for move in known.moves]
    if not all(np.allclose(each, period) or np.allclose(each, -period) for each in images):
        return period, None
    while (move := _move_after(system, period / 2)) is not None:
        if move not in known.permutations:
            plain = replace(known, units=np.ones(len(period))).element(move)
            return period, Relabelling(plain.sources, plain.factors, period / 2, proved=False)
        period = period / 2
    return period, None


def _move_after(system: System, shift: np.ndarray) -> np.ndarray | None:
    shifted = {}
    for k in np.flatnonzero(shift):
        if (exact := closed_form(shift[k], PRECISION * abs(shift[k]))) is None:
            return None
        shifted[system.symbols[k]] = system.symbols[k] + parse_expression(exact[0], {}, "shift")
    expanded = {
        wave: wave.func(wave.args[0].xreplace(shifted).expand(deep=False))
        for side in system.rhs
        for wave in side.atoms(*PERIODIC)
        if wave.free_symbols & shifted.keys()
    }
    return move_between(system, [side.xreplace(shifted | expanded) for side in system.rhs])
