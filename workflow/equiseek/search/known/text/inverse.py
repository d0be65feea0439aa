"""The equations that run a flow or a map backwards."""

from typing import Any

import sympy

from equiseek.dynamics.fields import Reversal
from equiseek.dynamics.system import System, partial_derivatives


def backwards(system: System, kind: Reversal) -> list[Any] | None:
    """For a map, the change in a step back. None unless it can be solved one variable at a time."""
    if kind is Reversal.FLOW:
        return [-side for side in system.sides]
    earlier = {x: sympy.Dummy(real=True) for x in system.symbols}
    pairs = zip(system.symbols, system.sides, strict=True)
    pending = [(x + change).xreplace(earlier) - x for x, change in pairs]  # each is zero
    unknown, solved = set(earlier.values()), dict[Any, Any]()
    while pending:
        left = []
        for gap in pending:
            wanted = gap.free_symbols & unknown
            factors = partial_derivatives(gap, wanted) if len(wanted) == 1 else {}
            if not factors or any(f.free_symbols or f == 0 for f in factors.values()):
                left.append(gap)
                continue
            ((variable, factor),) = factors.items()
            if any(step.has(variable) for step in gap.atoms(sympy.sign)):
                return None
            solved[variable] = (-gap.xreplace({variable: sympy.S.Zero}) / factor).xreplace(solved)
            unknown.remove(variable)
        if len(left) == len(pending):
            return None
        pending = left
    return [solved[earlier[x]] - x for x in system.symbols]
