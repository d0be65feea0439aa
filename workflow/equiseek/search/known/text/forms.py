"""The linear forms on which a field's nonlinear terms depend, such as a·x + b in tanh(a·x + b)."""

from functools import cache
from typing import Any

import numpy as np
import sympy

from equiseek.dynamics.system import System

Form = dict[int, float]  # factors by variable, with the constant term after the last


def linear_forms(system: System, affine: bool) -> np.ndarray:
    """As rows [a | b], each once and with one of its two signs. Without `affine`, b is dropped."""
    n, found = len(system.symbols), dict[tuple[tuple[int, float], ...], None]()
    columns = {symbol: k for k, symbol in enumerate(system.symbols)}

    @cache
    def as_form(node: Any) -> Form | None:
        """None for a nonlinear expression, whose linear arguments are then recorded."""
        if not node.args:
            return {columns[node]: 1.0} if node in columns else {n: float(node)}
        parts = [as_form(argument) for argument in node.args]
        varying = [part for part in parts if part is None or part.keys() - {n}]
        if not varying:
            return {n: float(node)} if node.is_real else None
        if node.is_Add or (node.is_Mul and len(varying) == 1):
            linear = [part for part in parts if part is not None]
            return _joined(linear, n, node.is_Add) if len(linear) == len(parts) else None
        for part in filter(None, varying):
            sign = np.sign(part[min(part)])
            kept = sorted((k, v) for k, v in part.items() if v and (affine or k < n))
            found[tuple((k, float(f"{sign * v:.13g}")) for k, v in kept)] = None
        return None

    for side in system.sides:
        as_form(sympy.sympify(side, strict=True))
    rows = np.zeros((len(found), n + 1))
    for row, form in zip(rows, found, strict=True):
        row[[k for k, _ in form]] = [value for _, value in form]
    return rows[rows[:, :n].any(axis=1)]


def _joined(parts: list[Form], n: int, is_sum: bool) -> Form:
    """The sum of the forms, or the product of one of them with constants."""
    if is_sum:
        total: Form = {}
        for part in parts:
            for k, value in part.items():
                total[k] = total.get(k, 0) + value
        return total
    (form,) = (part for part in parts if part.keys() - {n})
    factor = np.prod([part[n] for part in parts if part is not form])
    return {k: float(factor * value) for k, value in form.items()}
