"""What the structure of a known field says, before any numerical search."""

from dataclasses import dataclass, field, replace

import numpy as np
import sympy

from equiseek.answers.check import Outcome
from equiseek.answers.element import LARGEST_LISTED
from equiseek.checks.checker import Checker
from equiseek.checks.claim import Claim
from equiseek.dynamics.fields import Frame
from equiseek.dynamics.system import System
from equiseek.models.model import Model
from equiseek.search.equations.sampler import Sampler, first_frame
from equiseek.search.equations.text.canonical import Canonical
from equiseek.search.equations.text.exact.centre import fixed_centre
from equiseek.search.equations.text.exact.counting import Count, upper_bound
from equiseek.search.equations.text.graph import draws_every_relabelling, relabellings_of
from equiseek.search.equations.text.hidden import Hidden, hidden_relabellings
from equiseek.search.equations.text.periods import translations_of
from equiseek.search.equations.text.planes import measured_relabellings
from equiseek.search.equations.text.probing import with_probed
from equiseek.search.equations.text.relabellings import Relabellings
from equiseek.search.equations.text.scales import Balance


@dataclass(frozen=True)
class Structure:
    """`affine` is False where every symmetry is known to fix the frame's centre."""

    variables: list[str]
    relabellings: Relabellings
    frame: Frame
    affine: bool
    form: Canonical | None = None  # about that centre
    count: Count | None = None
    translations: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    hidden: Hidden | None = None

    def axes_in(self, frame: Frame, plain: Frame) -> np.ndarray:
        """Vectors that the symmetries should take to few places, as the columns of a map."""
        if self.hidden and self.hidden.order > self.relabellings.order:
            return frame.axes_of(self.hidden.axes, self.hidden.axes.centre)
        return frame.axes_of(plain, self.relabellings.centre)

    @property
    def is_complete(self) -> bool:
        return self.count is not None and self.count.bound == self.relabellings.order

    @property
    def shows_no_other_centre(self) -> bool:
        """Whether offsets are sought, and the functions in the text all take plain variables."""
        has_functions = self.form is not None and not self.form.is_polynomial
        return self.affine and has_functions and self.hidden is None

    @property
    def has_all_relabellings(self) -> bool:
        is_exact = self.form is not None and not self.form.system.is_rounded
        return is_exact and self.form is not None and draws_every_relabelling(self.form)


def read_structure(model: Model, sampler: Sampler, checker: Checker, affine: bool) -> Structure:
    n, system = len(model.variables), sampler.field
    if not isinstance(system, System):
        return _by_its_values(model, sampler, checker, affine)
    form, centre, unshifted = Canonical(system), np.zeros(n), system
    if affine and not system.is_rounded and (point := fixed_centre(form)) is not None:
        affine, centre = False, np.array(point, float)
        if centre.any():
            shifts = {x: x + sympy.Rational(c) for x, c in zip(system.symbols, point, strict=True)}
            system = replace(system, rhs=tuple(side.xreplace(shifts) for side in system.rhs))
            form = Canonical(system)
    balance = Balance(form)
    relabellings = relabellings_of(form, balance, centre)
    scales = relabellings.evened(_with_start(balance.robust_scales(), system))
    frame = first_frame(sampler.typical, None if affine else centre, scales)
    # A series at the centre says nothing of a domain elsewhere, unless the field is a polynomial.
    count = None
    if (form.is_polynomial or not sampler.excludes(centre).any()) and not system.is_rounded:
        typical = Canonical(system.specialised()) if system.free else form
        count = upper_bound(typical, affine, scales, relabellings.order)
        count = replace(count, exact=False) if count and system.free else count
    structure = Structure(model.variables, relabellings, frame, affine, form, count)
    if not (structure.is_complete or structure.has_all_relabellings):
        structure = _probed(structure, sampler, checker)
    if structure.is_complete:
        return structure
    hidden = hidden_relabellings(unshifted.specialised(), structure.frame, affine)
    periods = translations_of(form) if affine else structure.translations
    return replace(structure, translations=periods, hidden=hidden)


def _by_its_values(model: Model, sampler: Sampler, checker: Checker, affine: bool) -> Structure:
    n = len(model.variables)
    frame = first_frame(sampler, None if affine else np.zeros(n), np.ones(n))
    none = Relabellings(np.empty((0, 2 * n), np.int32), 1, np.ones(n), np.zeros(n))
    structure = _probed(Structure(model.variables, none, frame, affine), sampler, checker)
    times = [model.period] if affine and model.period else []
    structure = replace(structure, translations=np.outer(times, np.eye(n)[-1]))
    if n > LARGEST_LISTED:
        return structure
    clock = model.period / (2 * np.pi) if model.period else frame.axes[-1, -1]
    hidden = measured_relabellings(sampler, frame, affine, clock if model.clock else None)
    return replace(structure, hidden=hidden)


def _probed(structure: Structure, sampler: Sampler, checker: Checker) -> Structure:
    """With the relabellings that the field's values show, if they pass the check."""
    known, frame, scales = structure.relabellings, structure.frame, structure.frame.axes.diagonal()
    found = with_probed(known, sampler.typical.field, float((scales / known.units).min()))
    if found is known:
        return structure
    claims = [Claim.of(found.element(move)) for move in found.moves]
    checker.look_around(frame.centre, scales)
    if any(each.outcome is not Outcome.HOLDS for each in checker.decide_all(claims)):
        return structure
    even = Frame(frame.centre, np.diag(found.evened(scales)))
    return replace(
        structure, relabellings=found, frame=even if sampler.is_finite_in(even) else frame
    )


def _with_start(scales: np.ndarray, system: System) -> np.ndarray:
    """Halfway, on a log scale, between the equations' own sizes and a model's initial state."""
    start = np.abs([system.start.get(name, 0) for name in system.variables])
    return np.asarray(np.where(start > 1e-3 * scales, np.sqrt(start * scales), scales))
