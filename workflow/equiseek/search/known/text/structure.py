"""What the structure of a known field says, before any numerical search."""

from dataclasses import dataclass, replace

import numpy as np
import sympy

from equiseek.dynamics.fields import Frame
from equiseek.dynamics.system import System
from equiseek.search.known.sampler import Sampler, first_frame
from equiseek.search.known.text.canonical import Canonical
from equiseek.search.known.text.exact.centre import fixed_centre
from equiseek.search.known.text.exact.completeness import upper_bound
from equiseek.search.known.text.exact.counting import Count
from equiseek.search.known.text.graph import relabellings_of
from equiseek.search.known.text.probing import probed_relabellings
from equiseek.search.known.text.relabellings import Relabellings
from equiseek.search.known.text.scales import Balance


@dataclass(frozen=True)
class Structure:
    """`affine` is False where every symmetry is known to fix the frame's centre."""

    relabellings: Relabellings
    frame: Frame
    affine: bool
    form: Canonical | None = None  # about that centre
    count: Count | None = None

    @property
    def is_complete(self) -> bool:
        return self.count is not None and self.count.bound == self.relabellings.order


def read_structure(sampler: Sampler, affine: bool) -> Structure:
    n, system = sampler.bounds.shape[1], sampler.field
    if not isinstance(system, System):
        frame = first_frame(sampler, None if affine else np.zeros(n), np.ones(n))
        return Structure(
            probed_relabellings(system, n, float(frame.axes.diagonal().min())), frame, affine
        )
    form, centre = Canonical(system), np.zeros(n)
    if affine and (point := fixed_centre(form)) is not None:
        affine, centre = False, np.array(point, float)
        if centre.any():
            shifts = {x: x + sympy.Rational(c) for x, c in zip(system.symbols, point, strict=True)}
            system = replace(system, sides=tuple(side.xreplace(shifts) for side in system.sides))
            form = Canonical(system)
    balance = Balance(form)
    relabellings = relabellings_of(form, balance, centre)
    scales = relabellings.evened(_with_start(balance.robust_scales(), system))
    frame = first_frame(sampler.typical, None if affine else centre, scales)
    # A series at the centre says nothing of a domain elsewhere, unless the field is a polynomial.
    count = None
    if form.is_polynomial or not sampler.excludes(centre).any():
        typical = Canonical(system.specialised()) if system.free else form
        count = upper_bound(typical, affine, scales, relabellings.order)
        count = replace(count, exact=False) if count and system.free else count
    return Structure(relabellings, frame, affine, form, count)


def _with_start(scales: np.ndarray, system: System) -> np.ndarray:
    """Halfway, on a log scale, between the equations' own sizes and a model's initial state."""
    start = np.abs([system.start.get(name, 0) for name in system.variables])
    return np.asarray(np.where(start > 1e-3 * scales, np.sqrt(start * scales), scales))
