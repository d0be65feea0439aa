"""Solve equations for their highest derivatives, where those do not stand alone on the left."""

import numpy as np
import sympy
from sympy import Expr

from equiseek.dynamics.scope import Scope
from equiseek.dynamics.system import partial_derivatives
from equiseek.errors import InputError
from equiseek.groups.permutations import components

MOST_COUPLED = 5


def solved_for(
    equations: list[tuple[Expr, str]], unknown: list[Expr], scope: Scope
) -> dict[Expr, Expr]:
    """Equations that are linear in the highest derivatives, solved for them."""
    places = {symbol: k for k, symbol in enumerate(unknown)}
    factors = [partial_derivatives(gap, places) for gap, _ in equations]
    for (gap, where), row in zip(equations, factors, strict=True):
        if not row:
            raise InputError(
                f"{where}: no derivative is left to solve this for. Give one equation for each "
                "variable, with its highest derivative."
            )
        if any(
            not places.keys().isdisjoint(part.free_symbols)
            for part in [*row.values(), *gap.atoms(sympy.Function)]
        ):
            raise InputError(
                f"{where}: it is not linear in {', '.join(map(str, row))}. Solve it for that."
            )
    links = np.reshape(
        [(k, len(equations) + places[s]) for k, row in enumerate(factors) for s in row], (-1, 2)
    )
    if not unknown:
        return {}
    solved = {}
    for group in components(len(equations) + len(unknown), [(links[:, 0], links[:, 1])]):
        rows = [k for k in group.tolist() if k < len(equations)]
        wanted = [unknown[k - len(equations)] for k in group.tolist() if k >= len(equations)]
        names = ", ".join(map(str, wanted[:6]))
        if len(rows) != len(wanted) or len(rows) > MOST_COUPLED:
            raise InputError(
                f"equations: there are {len(rows)} for {names}. Give one for each variable, and "
                f"couple at most {MOST_COUPLED} highest derivatives."
            )
        matrix = sympy.Matrix([[factors[k].get(symbol, 0) for symbol in wanted] for k in rows])
        rest = sympy.Matrix(
            [-equations[k][0].xreplace(dict.fromkeys(wanted, sympy.S.Zero)) for k in rows]
        )
        if (determinant := matrix.det("laplace")) == 0 or (
            len(rows) == 2 and sympy.expand(determinant) == 0
        ):
            raise InputError(f"equations: they do not determine {names}. Check their factors.")
        for k, symbol in enumerate(wanted):  # Cramer's rule treats the variables alike
            replaced = matrix.copy()
            replaced[:, k] = rest
            solved[symbol] = scope.check_size(
                replaced.det("laplace") / determinant, f"equations.{symbol}"
            )
    return solved
