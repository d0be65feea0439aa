"""SymPy's equations and PySINDy's models, as statements."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from equiseek.errors import InputError
from equiseek.models.model import Model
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
    # A blank in a feature's name is a product, as in the "x 1" of a tensor library.
    features = [re.sub(r"(?<=[\w)]) +(?=[\w(])", "*", feature) for feature in features]
    intercepts = np.broadcast_to(getattr(model.optimizer, "intercept_", 0.0), len(rows))
    statements = []
    for name, row, intercept in zip(model.feature_names, rows, intercepts, strict=False):
        pairs = zip([*row, intercept], [*features, "1"], strict=True)
        terms = [f"{float(c)!r}*({feature})" for c, feature in pairs if c]
        statements.append(Statement(f"{name}'", " + ".join(terms) or "0"))
    return statements, bool(getattr(model, "discrete_time", "Discrete" in type(model).__name__))


def compare_with_predict(sindy: Any, model: Model) -> None:
    """The features' names are only labels, and need not say what the library computes."""
    states = np.random.default_rng(0).normal(size=(20, len(model.variables)))
    states[:10] = np.abs(states[:10])  # for roots and logarithms
    read = model.field.value(states)
    usable = np.isfinite(read).all(axis=1)
    try:
        predicted = np.asarray(sindy.predict(states[usable]))
    except (ValueError, TypeError, IndexError):
        predicted = np.empty(0)
    read = read[usable]
    if predicted.shape != read.shape or not np.allclose(
        read, predicted, 1e-8, 1e-10 * abs(read).max()
    ):
        raise InputError(
            "The PySINDy model's feature names do not give what its predict() gives. Name each "
            "library function by its formula, or pass the function "
            "`lambda x: model.predict(x[None])[0]` with its `dimension`."
        )
