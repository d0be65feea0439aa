"""Where the equations of a field let it jump."""

from collections.abc import Iterator
from typing import Any

import sympy

from equiseek.dynamics.system import System


def jump_surfaces(system: System) -> list[Any]:
    """Expressions whose zeros hold every jump of the field."""
    found = set()
    for side in system.sides:
        found |= {step.args[0] for step in side.atoms(sympy.sign)} | set(_cuts(side))
        # A quotient jumps where its denominator vanishes, as x/abs(x) and atan(1/x) do.
        if side.has(sympy.Abs, sympy.atan, sympy.tanh, sympy.erf) or _has_roots(side):
            found |= {power.base for power in side.atoms(sympy.Pow) if power.exp.is_negative}
    bare = (_without_abs(surface) for surface in found)
    varying = [
        s
        for s in bare
        if s.free_symbols & set(system.symbols) and not (s.is_positive or s.is_negative)
    ]
    return sorted(set(varying), key=sympy.default_sort_key)


def _has_roots(side: Any) -> bool:
    return any(power.free_symbols and not power.exp.is_Integer for power in side.atoms(sympy.Pow))


def _without_abs(surface: Any) -> Any:
    return _without_abs(surface.args[0]) if isinstance(surface, sympy.Abs) else surface


def _cuts(node: Any) -> Iterator[Any]:
    """atan2(y, x) jumps by a whole turn where y = 0, which a sine or cosine of it does not feel."""
    if isinstance(node, sympy.atan2):
        yield node.args[0]
    for argument in node.args:
        if isinstance(node, sympy.sin | sympy.cos):
            for factor, term in (t.as_coeff_Mul() for t in sympy.Add.make_args(argument)):
                whole = isinstance(term, sympy.atan2) and factor.is_Integer
                for part in term.args if whole else [term]:
                    yield from _cuts(part)
        else:
            yield from _cuts(argument)
