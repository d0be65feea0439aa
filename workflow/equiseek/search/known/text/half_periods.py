"""A relabelling that is a symmetry together with half a period, as (x, t) -> (-x, t + T/2) is."""

from dataclasses import replace

import numpy as np

from equiseek.answers.element import Relabelling
from equiseek.dynamics.parser import parse_expression
from equiseek.dynamics.system import PERIODIC, System
from equiseek.groups.exact import PRECISION, closed_form
from equiseek.search.known.text.graph import move_between
from equiseek.search.known.text.relabellings import Relabellings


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
        for side in system.sides
        for wave in side.atoms(*PERIODIC)
        if wave.free_symbols & shifted.keys()
    }
    return move_between(system, [side.xreplace(shifted | expanded) for side in system.sides])
