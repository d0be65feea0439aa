"""The one verdict of the class, the command and a study: the checked group of the matrices.

Each matrix is refined on the real field, and checked on fresh states. Those that hold are closed
under products, which are checked too. A subgroup is closed as well, so the default search is then
asked for a second opinion. It can only object, and adds no element.
"""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Self

import numpy as np

from equiseek.answers.check import Outcome
from equiseek.answers.details import Details, Method, NamedGroup
from equiseek.answers.element import Element, with_proof
from equiseek.answers.findings import Findings, Finite
from equiseek.answers.headline import headline
from equiseek.answers.result import Result
from equiseek.answers.uses import clusters_of
from equiseek.answers.verdict import verdict_of
from equiseek.checks.checker import Checker
from equiseek.checks.claim import Claim
from equiseek.dynamics.system import System
from equiseek.esm import wording
from equiseek.esm.functions import Function
from equiseek.esm.problem import Problem, branch_losses, few_samples, refined
from equiseek.esm.protocol import Experiment
from equiseek.esm.recorded import Measured
from equiseek.esm.report import diagnostics_of, unfinished
from equiseek.esm.state import State
from equiseek.esm.units import Standardised, Units, mean_square
from equiseek.groups.closure import TooLarge
from equiseek.groups.exact import PRECISION, recognise
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.groups.naming import generators_of, name_of
from equiseek.groups.projection import generated_roughly, project
from equiseek.groups.structure import name_group
from equiseek.models.model import Model
from equiseek.search.equations.search import find_group
from equiseek.solver import Problem as LeastSquares
from equiseek.solver import all_directions

LARGEST_LISTED = 200  # the order up to which every element is listed
WORD = 20  # generators in a random product
NEAR = 0.3  # in the largest entry, in standard units: rough matrices this close are one
DOUBLE, SINGLE = 1e-9, 1e-5  # the relative error of a symmetry, in each precision
FRESH_STATES = 512


@np.errstate(all="ignore")
def checked(run: Experiment, state: State, problem: Problem, has_own_loss: bool = False) -> Result:
    diagnostics = diagnostics_of(state, run) | {"trained": state.left().tolist()}
    blank = Findings(
        variables=list(problem.variables),
        elements=[],
        details=Details(method=Method.ESM, diagnostics=diagnostics),
    )
    if reason := unfinished(state, run):
        return verdict_of(replace(blank, doubts=(reason,)))
    if isinstance(source := problem.source, Measured):
        found, opinion = source.findings(run, state), source.second_opinion
    else:
        field = KnownField.of(problem, run)
        found, opinion = field.findings(blank, state, has_own_loss), field.second_opinion
    if has_own_loss and found.doubts:
        return verdict_of(found)
    account = wording.account_of(
        run, state, found.group.order if isinstance(found.group, Finite) else 0
    )
    found = replace(found, remarks=(account, *found.remarks))
    return verdict_of(_beside(found, opinion(run.seed), run))


def _beside(found: Findings, default: Result | None, run: Experiment) -> Findings:
    """The findings, as far as the default search bears them out."""
    group = found.group if isinstance(found.group, Finite) else None
    known = NamedGroup(group.name, group.order) if group else None
    at_least = replace(found.details, at_least=found.details.at_least or known)
    if default and default.verdict in ("continuous", "infinite"):
        return replace(found, doubts=(wording.endless(headline(default)),), generators=[])
    if found.doubts or not group:
        return found
    if default and (default.order or 0) > group.order:
        details = at_least if group.order > 1 else found.details
        return replace(found, doubts=(wording.missed(headline(default), run),), details=details)
    if default and default.order and default.order < group.order and not found.elements[-1].proved:
        return replace(found, doubts=(wording.disputed(headline(default)),))
    if default and default.order == group.order and "scope" not in default.details:
        return replace(found, remarks=(*found.remarks, wording.agrees(default.complete)))
    return replace(found, details=at_least, remarks=(*found.remarks, wording.MAY_BE_MORE))


@dataclass(frozen=True)
class KnownField:
    """The test of matrices on equations, or on a function. They are held in standard units."""

    model: Model
    problem: Problem
    run: Experiment

    @classmethod
    def of(cls, problem: Problem, run: Experiment) -> Self:
        if isinstance(problem.source, Model):
            return cls(problem.source, problem, run)
        return cls(Model(problem.field, list(problem.variables), {}), problem, run)

    def findings(self, blank: Findings, state: State, has_own_loss: bool) -> Findings:
        if isinstance(self.model.field, System):
            blank = replace(blank, details=replace(blank.details, read=self.model.summary))
        trained = self._units.adopt(state.left())
        candidates = self.polished(trained)
        holds = self.holds(candidates)
        if has_own_loss:  # refinement must not turn another loss's answer into a symmetry
            holds &= np.abs(candidates - trained).max(axis=(1, 2), initial=0) < NEAR
            if not holds.all():
                others = self._elements(trained)
                return replace(blank, elements=others, doubts=(wording.own_loss(holds),))
        if self._has_a_continuous_symmetry():
            return replace(blank, doubts=(wording.CONTINUOUS,))
        if not holds.any():
            return replace(blank, doubts=(wording.none_holds(self.run, state),))
        try:
            group = self._generated(candidates[holds])
        except TooLarge:
            return replace(blank, doubts=(wording.UNCLOSED,))
        return self._with_group(blank, group)

    def _generated(self, matrices: np.ndarray) -> MatrixGroup:
        """Each matrix that adds to the group is put to the check, and becomes a generator."""
        if self._is_single or self._is_loose:  # so they first become an exact group nearby
            closure = generated_roughly(matrices, NEAR, LARGEST_LISTED)
            if closure is None or (exact := project(*closure)) is None:
                raise TooLarge
            matrices = exact
        generators = matrices[:0]
        group = MatrixGroup(np.eye(matrices.shape[-1])[None])
        for matrix in matrices:
            if matrix not in group and self._passes(matrix):
                group = MatrixGroup(generators := np.r_[generators, matrix[None]])
        return group

    def second_opinion(self, seed: int) -> Result | None:
        """Only equations give it cheaply. With a clock, linear maps are not all that there are."""
        if not isinstance(self.model.field, System) or self.model.clocks:
            return None
        return verdict_of(find_group(self.model, affine=False, seed=seed, reversing=False).findings)

    def are_symmetries(self, matrices: np.ndarray) -> np.ndarray:
        """Whether each of these, in the user's coordinates, lies beside one that holds."""
        trained = self._units.adopt(matrices)
        candidates = self.polished(trained)
        is_near = np.abs(candidates - trained).max(axis=(1, 2), initial=0) < NEAR
        return is_near & self.holds(candidates)

    def polished(self, matrices: np.ndarray) -> np.ndarray:
        count = FRESH_STATES if self._is_loose else few_samples(len(self._units.axes))
        points = self._units.states(self.problem.x[:count])
        return refined(self._field, matrices, points, self._field.value(points))

    def holds(self, matrices: np.ndarray) -> np.ndarray:
        """On states that nothing was fitted to."""
        if self._is_loose:
            assert self.run.tolerance
            states = self._units.frame.states(self._fresh)
            field, exported = self.model.field, self._units.export(matrices)
            return branch_losses(field, exported, states, field.value(states)) <= self.run.tolerance
        return self._errors(matrices) < (SINGLE if self._is_single else DOUBLE)

    def _errors(self, matrices: np.ndarray) -> np.ndarray:
        """√l(W) on the fresh states, over the size of the rates."""
        rates = self._field.value(self._fresh)
        losses = branch_losses(self._field, matrices, self._fresh, rates)
        return np.sqrt(losses / (mean_square(rates) or 1))

    def _passes(self, matrix: np.ndarray) -> bool:
        """The independent check, which also looks far from the samples, and beside each switch."""
        if self._is_loose or self._is_single:
            return True
        claim = Claim.of(self._elements(matrix[None])[0])
        return self._checker.decide(claim).outcome is Outcome.HOLDS

    def _has_a_continuous_symmetry(self) -> bool:
        """Whether J(x) E x − E y(x) vanishes for some E. Equations have the second opinion."""
        if isinstance(self.model.field, System):
            return False
        points, n = self._fresh, len(self._units.axes)
        rates, weights = self._field.value(points), np.ones((len(points), 1, 1))
        problem = LeastSquares(self._field, points, rates, weights, all_directions(n, affine=False))
        slopes = problem.residual_jacobian(self._field.jacobian(points), rates).reshape(-1, n * n)
        least = np.linalg.svd(np.nan_to_num(slopes), compute_uv=False)[-1]
        return bool(least <= (1e-3 if self._is_single else 1e-7) * np.linalg.norm(rates))

    def _with_group(self, blank: Findings, group: MatrixGroup) -> Findings:
        """A large group is given by its generators, and a sample of its products is checked."""
        if group.order <= LARGEST_LISTED:
            listed = products = group.matrices()
            table = group.permutations.table()
            generators, finite = (
                generators_of(table),
                Finite(group.order, name_of(table), table.tolist()),
            )
        else:
            listed = np.r_[np.eye(group.generators.shape[-1])[None], group.generators]
            words = np.random.default_rng(0).integers(len(listed), size=(WORD, LARGEST_LISTED))
            products = reduce(np.matmul, listed[words])
            generators = list(range(1, len(listed)))
            finite = Finite(group.order, name_group(group.permutations))
        if not self.holds(products).all():
            return replace(blank, doubts=(wording.UNCLOSED,))
        elements, error = self._elements(listed), float(self._errors(products).max())
        is_proved = all(self._checker.proves(Claim.of(elements[k])) for k in generators)
        remarks = [wording.evidence(is_proved, error)] if generators else []
        if not generators and isinstance(self.model.field, Function):
            remarks.append(wording.UNKNOWN_ERROR)
        return replace(
            blank,
            elements=[with_proof(each, is_proved) for each in elements],
            group=finite,
            generators=generators,
            clusters=clusters_of(elements, blank.variables, self._scales),
            details=replace(blank.details, bound=error if self._is_loose and generators else None),
            remarks=tuple(remarks),
        )

    def _elements(self, matrices: np.ndarray) -> list[Element]:
        """In the user's coordinates, with entries as a person would write them."""
        field, x, n = self.model.field, self.problem.x[:FRESH_STATES], len(self._units.axes)
        sizes = np.outer(self._scales, np.linalg.norm(self._units.frame.inverse, axis=0))
        exported = self._units.export(matrices)
        is_rough = self._is_single or self._is_loose
        if is_rough:
            digits = np.floor(np.log10(sizes)) - (2 if self._is_loose else 4)
            exported = np.round(exported / 10**digits) * 10**digits + 0.0
        rows, texts = recognise(exported, sizes * (1 if is_rough else 1e-11 / PRECISION))
        losses = branch_losses(field, rows, x, field.value(x))
        return [
            Element(matrix, np.zeros(n), float(loss), exact=text and [[*row, "0"] for row in text])
            for matrix, loss, text in zip(rows, losses, texts, strict=True)
        ]

    @cached_property
    def _units(self) -> Units:
        return self.problem.units or Units.whitening(self.problem.x, self.problem.y)

    @cached_property
    def _field(self) -> Standardised:
        return Standardised(self.model.field, self._units)

    @cached_property
    def _scales(self) -> np.ndarray:
        return np.linalg.norm(self._units.axes, axis=1)

    @cached_property
    def _fresh(self) -> np.ndarray:
        """Among the samples and of the same signs, since a function may hold only there."""
        rng, x = np.random.default_rng([self.run.seed, 2]), self.problem.x
        states = x[rng.integers(len(x), size=FRESH_STATES)]
        states = states * rng.uniform(0.7, 1.1, states.shape)
        states = np.clip(states, x.min(axis=0), x.max(axis=0))
        return self._units.states(states[np.isfinite(self.model.field.value(states)).all(axis=1)])

    @cached_property
    def _checker(self) -> Checker:
        checker = Checker(self.model, self.run.seed)
        checker.look_around(np.zeros(len(self._scales)), self._scales)
        return checker

    @property
    def _is_single(self) -> bool:
        return isinstance(self.model.field, Function) and self.model.field.is_single_precision

    @property
    def _is_loose(self) -> bool:
        """Whether the user has said by how much a function, such as a learned one, may err."""
        return bool(self.run.tolerance) and isinstance(self.model.field, Function)
