"""Even and odd functions of a plain sum, written as SymPy would write them."""

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr

PARITIES = {sympy.sin: -1, sympy.cos: 1, sympy.tanh: -1}


def applied(function: Callable[..., Expr], *arguments: Expr) -> Expr:
    """What SymPy gives, without a millisecond spent on rules that a plain sum cannot meet.

    A network of oscillators has a sine for every link.
    """
    if function not in PARITIES or not (factors := _plain_sum(argument := arguments[0])):
        return function(*arguments)
    # SymPy's choice of sign: most terms positive, or else that of the first variable by name.
    surplus = sum(1 if factor.p > 0 else -1 for factor in factors.values())
    if (surplus or factors[min(name for name in factors if name)].p) < 0:
        return PARITIES[function] * function(-argument, evaluate=False)
    return function(argument, evaluate=False)


def _plain_sum(value: Expr) -> dict[str, Any]:
    """Each variable's rational factor, and the constant under "". Empty for anything else."""
    terms = [term.as_coeff_Mul(rational=True) for term in value.args] if value.is_Add else []
    if not all(rest.is_Symbol or rest is sympy.S.One for _, rest in terms):
        return {}
    return {rest.name if rest.is_Symbol else "": factor for factor, rest in terms}
