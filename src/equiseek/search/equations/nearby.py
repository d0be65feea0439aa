"""Larger groups near an answer: about another centre, and at special values of its parameters."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import sympy

from equiseek.answers.element import LARGEST_LISTED
from equiseek.answers.findings import Findings, Larger
from equiseek.answers.headline import headline
from equiseek.answers.notation import as_generator, as_map
from equiseek.answers.result import Result
from equiseek.answers.verdict import verdict_of
from equiseek.dynamics.fields import BatchFunction, Frame, Framed
from equiseek.dynamics.parser import parse_expression
from equiseek.dynamics.system import System
from equiseek.errors import InputError
from equiseek.groups.exact import closed_form
from equiseek.models.model import Model
from equiseek.search.equations.assembly.budget import LARGEST_ALIKE, LARGEST_THOROUGH
from equiseek.search.equations.sampler import Sampler
from equiseek.search.equations.search import Search, find_group
from equiseek.search.equations.special_values import (
    Line,
    Proposals,
    natural_units,
    propose_values,
    values_in_the_text,
)
from equiseek.search.equations.text.exact.centre import fixed_centre

MOST_VARIABLES = {1: LARGEST_LISTED, 2: LARGEST_THOROUGH}  # by the number of free parameters
MOST_POINTS, MOST_LINES, MOST_SCATTERED = 12, 6, 4
CHEAP_CALLS = 200_000  # of a function, in the search for the answer itself
TRY_AFFINE = "--affine also seeks translations, and maps about other centres."
MAY_BE_MORE = "The search for special values is no proof, so there may be {}."
NOT_SOUGHT = (
    f"Special values are sought for one free parameter and up to {LARGEST_LISTED} variables, or "
    f"two and up to {LARGEST_THOROUGH}, so not here."
)
Size = tuple[int, int, int]


def with_larger_groups(model: Model, search: Search, other_centres: bool) -> Findings:
    """The answer's own group stays as it is."""
    found = replace(search.findings, larger=())
    if found.doubts or (own := verdict_of(found)).verdict == "inconclusive":
        return found
    nearby = _Nearby(model, search, own, other_centres and not found.details.affine)
    larger, remarks = [*nearby.about_another_centre()], list[str]()
    if nearby.other_centres and not nearby.can_move and nearby.has_periods:
        remarks.append(f"The field has periodic terms. {TRY_AFFINE}")
    elif nearby.other_centres and not nearby.can_move and isinstance(model.field, BatchFunction):
        remarks.append(TRY_AFFINE)
    if isinstance(model.field, System) and model.field.free:
        special = _SpecialValues(nearby, model.field)
        at_values = special.larger()
        larger += at_values
        remarks += special.remarks(any(at_values))
    return replace(found, larger=tuple(larger), remarks=(*found.remarks, *remarks))


@dataclass(frozen=True)
class _Nearby:
    model: Model
    search: Search
    own: Result
    other_centres: bool

    @property
    def has_periods(self) -> bool:
        return isinstance(self.model.field, System) and self.model.field.has_periodic_terms

    @property
    def can_move(self) -> bool:
        """Whether other centres are worth their time. A polynomial field says where to look."""
        n, form = len(self.model.variables), self.search.assembler.structure.form
        most = LARGEST_ALIKE if form and form.is_polynomial else LARGEST_THOROUGH
        is_costly = self.search.assembler.verifier.sampler.calls > CHEAP_CALLS
        return self.other_centres and n <= most and not is_costly

    def of_another(self, model: Model) -> "_Nearby":
        details = self.search.findings.details
        affine, seed = bool(details.affine), details.seed or 0
        search = find_group(model, affine=affine, seed=seed, reversing=False, is_brief=True)
        return replace(self, model=model, search=search)

    def about_another_centre(self) -> Iterator[Larger]:
        if not self.can_move:
            return
        form = self.search.assembler.structure.form
        form = None if form and form.system.is_rounded else form
        if form and (centre := fixed_centre(form)) is not None and not any(centre):
            return  # every affine symmetry fixes the origin
        if (result := self.group_of(self.model, True)) and _size(result) > _size(self.own):
            yield _as_larger(result, self.own, affine=True)

    def group_of(self, model: Model, affine: bool) -> Result | None:
        affine = affine or bool(self.search.findings.details.affine)
        seed = self.search.findings.details.seed or 0
        with suppress(InputError):  # as where a value leaves the field undefined
            found = find_group(model, affine=affine, seed=seed, reversing=False, is_brief=True)
            result = verdict_of(found.findings)
            return None if result.verdict == "inconclusive" else result
        return None


class _SpecialValues:
    """A value counts if its group is larger than that at an ordinary one.

    Each parameter is handled in its natural unit, and only reported in the user's.
    """

    def __init__(self, nearby: _Nearby, system: System) -> None:
        self._units = natural_units(system)
        if any(unit != 1 for unit in self._units):
            swaps = {c: unit * c for c, unit in zip(system.free, self._units, strict=True)}
            system = replace(system, rhs=tuple(side.xreplace(swaps) for side in system.rhs))
            nearby = nearby.of_another(replace(nearby.model, field=system))
        self._nearby, self._system = nearby, system
        self._names = [each.name for each in system.free]
        self._typical = np.array([*map(float, system.typical_values.values())])
        self._kinds = (False, True) if nearby.can_move else (False,)
        self._ordinary = {affine: self._group_at(self._typical, affine) for affine in self._kinds}
        self._is_sought = len(system.symbols) <= MOST_VARIABLES.get(len(system.free), 0)

    def larger(self) -> list[Larger]:
        if not self._is_sought:
            return []
        proposed = self._proposals()
        lines = [(line, self._along(line)) for line in proposed.lines[:MOST_LINES]]
        found = [larger for _, larger in lines if larger]
        seen: list[np.ndarray] = []
        for values in [*proposed.points[:MOST_POINTS], *proposed.scattered[:MOST_SCATTERED]]:
            if any(np.allclose(values, each) for each in seen):
                continue
            seen.append(values)
            through = [larger for line, larger in lines if larger and line.holds(values)]
            if (larger := self._at(values)) and all(larger.exceeds(each) for each in through):
                found.append(larger)
        return sorted(found, key=lambda each: (each.affine, not each.relation, _values(each)))

    def _proposals(self) -> Proposals:
        nearby, search, found = self._nearby, self._nearby.search, Proposals([], [], [])
        if len(self._system.symbols) <= LARGEST_THOROUGH:
            sampler = Sampler.of(nearby.model, search.findings.details.seed or 0)
            affine = nearby.can_move or bool(search.findings.details.affine)
            found = propose_values(self._system, sampler, search.frame, affine)
        shown = values_in_the_text(self._system) if len(self._names) == 1 else []
        return replace(found, points=found.points + shown)

    def remarks(self, found_any: bool) -> Iterator[str]:
        yield (
            MAY_BE_MORE.format("others" if found_any else "some") if self._is_sought else NOT_SOUGHT
        )
        if (ordinary := self._ordinary[False]) and _size(ordinary) > _size(self._nearby.own):
            values = ", ".join(
                map("{} = {:g}".format, self._names, self._in_their_units(self._typical))
            )
            yield (
                "There is more at single values, through maps that depend on them or hold only for "
                f"some. With {values}: {headline(ordinary)}. Give the values to see those maps."
            )

    def _along(self, line: Line) -> Larger | None:
        """Tested at two of its points, of which the one with the smaller group is given."""
        bound = int(abs(line.direction[1]) < 1e-6)  # the parameter that the other determines
        slope = line.direction[bound] / line.direction[1 - bound]
        slope, height = map(_exact, (slope, line.point[bound] - slope * line.point[1 - bound]))
        found = []
        for free in self._typical:
            values = np.array([float(slope) * free + float(height), free])
            found.append(self._at(values[::-1] if bound else values))
        if not (found[0] and found[1]):
            return None
        other = sympy.Symbol(self._names[1 - bound]) / self._units[1 - bound]
        right = self._units[bound] * (slope * other + height)
        smaller = found[1] if found[0].exceeds(found[1]) else found[0]
        return replace(smaller, relation=f"{self._names[bound]} = {right}")

    def _at(self, values: np.ndarray) -> Larger | None:
        for affine in self._kinds:
            result, ordinary = self._group_at(values, affine), self._ordinary[affine]
            if result and ordinary and _size(result) > _size(ordinary):
                exact = dict(zip(self._names, self._in_their_units(values), strict=True))
                return replace(_as_larger(result, ordinary, affine), parameters=exact)
        return None

    def _in_their_units(self, values: np.ndarray) -> list[float]:
        return [float(unit * _exact(v)) for unit, v in zip(self._units, values, strict=True)]

    def _group_at(self, values: np.ndarray, affine: bool) -> Result | None:
        exact = dict(zip(self._system.free, map(_exact, values), strict=True))
        rhs = tuple(side.xreplace(exact) for side in self._system.rhs)
        if any(side.has(sympy.zoo, sympy.nan, sympy.I) for side in rhs):
            return None
        field: System | Framed = replace(self._system, rhs=rhs, free=())
        if any(each.is_Float for each in exact.values()):  # exact algebra would see its rounding
            field = Framed(field, Frame(np.zeros(len(rhs)), np.eye(len(rhs))))
        return self._nearby.group_of(replace(self._nearby.model, field=field), affine)


def _exact(value: float) -> sympy.Expr:
    """In a simple form, or as a short decimal, if it has one."""
    tolerance = 1e-11 * max(abs(value), 0.01)
    if abs(value) < 1e-9:
        return sympy.S.Zero
    if form := closed_form(float(value), tolerance):
        return parse_expression(form[0], {}, "A special value")
    is_short = abs(float(short := f"{value:.7g}") - value) < tolerance
    return sympy.Rational(short) if is_short else sympy.Float(value, 17)


def _values(larger: Larger) -> list[float]:
    return list(larger.parameters.values())


def _size(result: Result) -> Size:
    return result.lie_dimension, len(result.translations), result.order or result.components or 0


def _as_larger(result: Result, smaller: Result, affine: bool) -> Larger:
    return Larger(
        affine=affine,
        parameters={},
        name=result.name,
        order=result.order,
        lie_dimension=result.lie_dimension,
        translations=len(result.translations),
        generator=_further_generator(result, smaller, affine),
    )


def _further_generator(result: Result, smaller: Result, affine: bool) -> str:
    """One that the smaller group lacks."""
    if result.lie_dimension > smaller.lie_dimension:
        known = np.array([np.c_[e.matrix, e.offset].ravel() for e in smaller.lie_basis])

        def is_new(rows: np.ndarray) -> bool:
            return bool(np.linalg.matrix_rank(np.array([*known, rows.ravel()])) > len(known))

        new = [each for each in result.lie_basis if is_new(np.c_[each.matrix, each.offset])]
        return f"the infinitesimal {as_generator([*new, *result.lie_basis][0], result.variables)}"
    if len(result.translations) > len(smaller.translations):
        return str(result.details["translations"][0])
    maps = [result.elements[k] for k in result.generators] or result.elements
    new = [each for each in maps if each.offset.any()] if affine else []
    new += [each for each in maps if smaller.verdict == "finite" and each not in smaller]
    return as_map([*new, maps[-1]][0], result.variables)
