"""What is put to the check: one map, and the sense in which it should be a symmetry."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import sympy

from equiseek.answers.element import Element, Relabelling
from equiseek.dynamics.fields import Reversal
from equiseek.dynamics.parser import parse_expression
from equiseek.groups.exact import PRECISION, closed_form

Rows = list[dict[int, Any]]  # the entries of [W | b] that are not zero, as SymPy's numbers


@dataclass(frozen=True)
class Claim:
    """`rows` is None where some entry has no exact form, so that nothing can be proved."""

    element: Element
    rows: Rows | None
    is_infinitesimal: bool = False
    reversal: Reversal | None = None
    is_literal: bool = False  # `rows` is the map itself, and not a reading of rounded numbers

    @classmethod
    def of(
        cls, element: Element, *, is_infinitesimal: bool = False, reversal: Reversal | None = None
    ) -> "Claim":
        return cls(element, _exact_rows(element), is_infinitesimal, reversal)


def entries_of(element: Element) -> list[dict[int, float]]:
    """The rows of [W | b] without their zeros."""
    n = len(element.offset)
    if isinstance(element, Relabelling):
        pairs = zip(element.sources.tolist(), element.factors.tolist(), strict=True)
        rows = [{source: factor} for source, factor in pairs]
    else:
        rows = [{int(k): float(row[k]) for k in np.flatnonzero(row)} for row in element.matrix]
    for k in np.flatnonzero(element.offset):
        rows[k][n] = float(element.offset[k])
    return rows


def _exact_rows(element: Element) -> Rows | None:
    if element.exact:
        return [{k: _number(t) for k, t in enumerate(row) if t != "0"} for row in element.exact]
    rows = []
    for entries in entries_of(element):
        row = {}
        for column, value in entries.items():
            if (text := _text(value)) is None:
                return None
            row[column] = _number(text)
        rows.append(row)
    return rows


@cache
def _text(value: float) -> str | None:
    found = closed_form(value, PRECISION * max(abs(value), 1e-3))
    return found[0] if found else None


@cache
def _number(text: str) -> Any:
    return sympy.Integer(int(text)) if text in ("1", "-1") else parse_expression(text, {}, "entry")
