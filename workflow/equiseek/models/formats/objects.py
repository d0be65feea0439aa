"""SymPy's equations and PySINDy's models, as statements."""

from collections.abc import Sequence
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from equiseek.errors import InputError
from equiseek.models.statements import Statement


def from_sympy(equations: Sequence[Any]) -> list[Statement]:
    """Each is an Eq, or an expression that equals zero. Variables are functions of one symbol."""
    sides = [
        each.args if isinstance(each, sympy.Eq) else (each, sympy.S.Zero) for each in equations
    ]
    if not all(isinstance(side, sympy.Expr) for pair in sides for side in pair):
        raise InputError("Give each equation as Eq(x(t).diff(t), ...).")
    derivatives = {d for pair in sides for side in pair for d in side.atoms(sympy.Derivative)}
    times = {variable for derivative in derivatives for variable in derivative.variables}
    if len(times) != 1 or not all(isinstance(d.expr, AppliedUndef) for d in derivatives):
        raise InputError(
            "Differentiate functions of one symbol only, as in Eq(x(t).diff(t), -x(t))."
        )
    time = times.pop()
    swaps = {d: sympy.Symbol(d.expr.name + "'" * d.derivative_count) for d in derivatives}
    for function in (f for pair in sides for side in pair for f in side.atoms(AppliedUndef)):
        if function.args != (time,):
            raise InputError(
                f"{function} is a delay or an unknown function, which is not supported."
            )
        swaps[function] = sympy.Symbol(function.name)
    swaps[time] = sympy.Symbol("t")
    pairs = [[side.xreplace(swaps) for side in pair] for pair in sides]
    return [Statement(left.name if left.is_Symbol else left, right) for left, right in pairs]


def is_sindy(source: Any) -> bool:
    return hasattr(source, "coefficients") and hasattr(source, "get_feature_names")


def from_sindy(model: Any) -> tuple[list[Statement], bool]:
    """The fitted coefficients, unrounded, and whether it is a map."""
    try:
        rows, features = model.coefficients(), model.get_feature_names()
    except (AttributeError, ValueError, TypeError):
        raise InputError("The PySINDy model is not fitted. Call its fit() first.") from None
    if getattr(model, "n_control_features_", 0):
        raise InputError(
            "The PySINDy model has control inputs, which are not supported. Fit one without."
        )
    statements = []
    for name, row in zip(model.feature_names, rows, strict=False):
        terms = [f"{float(c)!r}*({feature})" for c, feature in zip(row, features, strict=True) if c]
        statements.append(Statement(f"{name}'", " + ".join(terms) or "0"))
    return statements, bool(getattr(model, "discrete_time", "Discrete" in type(model).__name__))
