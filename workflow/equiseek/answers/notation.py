"""Numbers and maps as people write them."""

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

import numpy as np

from equiseek.answers.element import LARGEST_LISTED, Element, Relabelling, as_relabelling
from equiseek.groups.permutations import cycles_of

MOST_SPELLED_OUT = 8  # variables; with more, only what changes is written


def plural(count: int, noun: str) -> str:
    """Such as "1 run" or "3 runs"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def percent(share: float) -> str:
    is_under_one = 0.0005 < share < 0.0095  # and would still show with one decimal
    return f"{share:.1%}" if is_under_one else f"{share:.0%}"


def as_interval(estimate: float, low: float, high: float) -> str:
    """Such as "4% (3% to 5%)". The ends are rounded outwards."""
    digits = 0  # enough that a lower end above zero does not read as zero
    if 0 < low < 0.001:
        digits = 2
    elif 0 < low < 0.01 or high < 0.03:
        digits = 1
    scale = 10 ** (2 + digits)
    values = round(estimate * scale), math.floor(low * scale), math.ceil(high * scale)
    return "{:g}% ({:g}% to {:g}%)".format(*(value / 10**digits for value in values))


def as_count(order: int) -> str:
    return str(order) if order < 10**30 else f"about {Decimal(order):.3e}".replace("+", "")


def as_state(values: Mapping[str, float]) -> str:
    return _shortened([f"{name} = {value:.6g}" for name, value in values.items()], ", ")


def as_map(element: Element, variables: Sequence[str], spreads: Sequence[float] = ()) -> str:
    """Such as "(x, y) -> (-x, y + 2)". With `spreads`, terms under 0.1% of them are left out."""
    if len(variables) <= MOST_SPELLED_OUT:
        return f"({', '.join(variables)}) -> ({', '.join(images_of(element, variables, spreads))})"
    relabelling = as_relabelling(element)
    if relabelling and (np.abs(relabelling.factors) == 1).all() and not element.offset.any():
        return _as_cycles(relabelling, variables)
    pairs = zip(variables, images_of(element, variables, spreads), strict=True)
    return ", ".join(f"{name} -> {image}" for name, image in pairs if image != name) or "identity"


def as_motion(element: Element, variables: Sequence[str], spreads: Sequence[float] = ()) -> str:
    if len(variables) <= MOST_SPELLED_OUT:
        return as_map(element, variables, spreads)
    pairs = zip(variables, images_of(element, variables, spreads), strict=True)
    changes = [f"d{name} = {image}" for name, image in pairs if image != "0"]
    return _shortened(changes, ", ", longest=LARGEST_LISTED)


def images_of(
    element: Element, variables: Sequence[str], spreads: Sequence[float] = ()
) -> list[str]:
    rows, names, images = np.c_[element.matrix, element.offset], [*variables, ""], []
    if len(spreads):
        rows = np.where(np.abs(rows) * [*spreads, 1] > 1e-3 * np.c_[spreads], rows, 0)
    for index, row in enumerate(rows):
        terms = []
        for k in np.flatnonzero(row):
            text = (
                element.exact[index][k]
                if element.exact
                else f"{row[k]:.{4 if len(spreads) else 10}g}"
            )
            terms.append(_term(text, names[k]))
        images.append(" + ".join(terms).replace("+ -", "- ") or "0")
    return images


def _term(coefficient: str, name: str) -> str:
    """The denominator goes last: x/2, and sqrt(3)*x/2."""
    if not name:
        return coefficient
    match = re.fullmatch(r"(.*)(/\d+)", coefficient)
    top, bottom = match.groups() if match else (coefficient, "")
    return {"1": name, "-1": f"-{name}"}.get(top, f"{top}*{name}") + bottom


def _as_cycles(element: Relabelling, variables: Sequence[str]) -> str:
    """(a b c) replaces a by b, b by c and c by a. Signs are changed after that."""
    cycles = [
        _shortened([variables[k] for k in cycle], " ") for cycle in cycles_of(element.sources)
    ]
    text = _shortened([f"({cycle})" for cycle in cycles], "")
    flipped = [variables[k] for k in np.sort(element.sources[element.factors < 0])]
    if flipped:
        which = "every variable" if len(flipped) == len(variables) else _shortened(flipped, ", ")
        text = f"{text}, then change the sign of {which}" if text else f"change the sign of {which}"
    return text or "identity"


def _shortened(items: list[str], separator: str, longest: int = 12) -> str:
    if len(items) > longest:
        items = [*items[:4], f"...{len(items) - 6} more...", *items[-2:]]
    return separator.join(items)
