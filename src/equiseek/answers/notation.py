"""Numbers and maps as people write them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from equiseek.answers.element import LARGEST_LISTED, Element, Relabelling, as_relabelling
from equiseek.groups.exact import closed_form
from equiseek.groups.permutations import cycles_of

MOST_SPELLED_OUT = 8  # variables; with more, only what changes is written
LARGEST_STUDIED = 300  # variables, for a map's eigenvalues


def plural(count: int, noun: str) -> str:
    """Such as "1 run" or "3 runs"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def percent(share: float) -> str:
    is_under_one = 0.0005 < share < 0.0095  # and would still show with one decimal
    return f"{share:.1%}" if is_under_one else f"{share:.0%}"


def as_interval(estimate: float, low: float, high: float) -> str:
    """Such as "4% (3% to 5%)". The ends are rounded outwards."""
    if estimate > 1:  # beyond this, a figure only measures the model's extrapolation
        return "more than the signal itself" if low > 1 else f"{math.floor(100 * low)}% or more"
    high = min(high, 1)
    digits = 0  # enough that a lower end above zero does not read as zero
    if 0 < low < 0.001:
        digits = 2
    elif 0 < low < 0.01 or high < 0.03:
        digits = 1
    scale = 10 ** (2 + digits)
    values = round(estimate * scale), math.floor(low * scale), math.ceil(high * scale)
    upper = "over 100%" if high == 1 else "{:g}%"
    return f"{{:g}}% ({{:g}}% to {upper})".format(*(value / 10**digits for value in values))


def resolution_of(element: Element) -> float:
    """The share of its natural size to which an entry of a fitted map is worth printing."""
    bounds = [size["high"] for size in (element.asymmetry, element.displacement) if size]
    return float(np.clip(min(bounds, default=0) / 2, 1e-3, 0.03))


def as_exact(value: float) -> str:
    """As it must be typed to get the same number back."""
    if float(short := f"{value:.10g}") == value:
        return short
    form = closed_form(value, 1e-15 * abs(value))
    return form[0] if form else repr(value)


def rounded(value: float, step: float) -> str:
    """To the decimal place that an error of `step` leaves."""
    return f"{round(value, -math.floor(math.log10(step) + 0.5)) + 0.0:.10g}"


def as_count(order: int) -> str:
    return str(order) if order < 10**30 else f"about {Decimal(order):.3e}".replace("+", "")


def as_state(values: Mapping[str, float]) -> str:
    return _shortened([f"{name} = {value:.6g}" for name, value in values.items()], ", ")


def as_map(element: Element, variables: Sequence[str], spreads: Sequence[float] = ()) -> str:
    """Such as "(x, y) -> (-x, y + 2)". With `spreads`, to the digits that were measured."""
    if simplest := element.simplest:
        sources, factors, offset = (np.array(simplest[k]) for k in ("sources", "factors", "offset"))
        form = Relabelling(sources, factors, offset, proved=False)
        if exchanges := _as_exchanges(form, variables):
            return exchanges
        element = replace(element, matrix=form.matrix, offset=form.offset)
    if len(variables) <= MOST_SPELLED_OUT:
        return f"({', '.join(variables)}) -> ({', '.join(images_of(element, variables, spreads))})"
    relabelling = as_relabelling(element)
    if relabelling and (np.abs(relabelling.factors) == 1).all() and not element.offset.any():
        return _as_cycles(relabelling, variables)
    pairs = zip(variables, images_of(element, variables, spreads), strict=True)
    return ", ".join(f"{name} -> {image}" for name, image in pairs if image != name) or "identity"


def _as_exchanges(element: Relabelling, variables: Sequence[str]) -> str | None:
    """Such as "a <-> b, v -> -v". None unless the map exchanges pairs, and changes only signs."""
    sources, signs, places = element.sources, element.factors, np.arange(len(variables))
    is_own_inverse = (sources[sources] == places).all() and (signs * signs[sources] == 1).all()
    if (
        not is_own_inverse
        or (sources == places).all()
        or element.offset.any()
        or (abs(signs) != 1).any()
    ):
        return None
    parts = [
        f"{variables[k]} {'->' if source == k else '<->'} {'-' * (sign < 0)}{variables[source]}"
        for k, (source, sign) in enumerate(zip(sources.tolist(), signs.tolist(), strict=True))
        if source > k or (source == k and sign < 0)
    ]
    return _shortened(parts, ", ")


def kind_of(element: Element, is_infinitesimal: bool = False) -> str:
    """What a map does, in a few words, for where it is too long to print."""
    if isinstance(element, Relabelling):
        moved = np.count_nonzero(element.sources != np.arange(len(element.offset)))
        return f"a permutation of {moved} variables" if moved else "a change of signs or scales"
    change = element.matrix - np.eye(len(element.offset)) * (not is_infinitesimal)
    mixed = f"mixes {plural(int((np.abs(change).max(axis=1) > 1e-9).sum()), 'variable')}"
    if is_infinitesimal or len(change) > LARGEST_STUDIED:
        return f"a map that {mixed}"
    angles = np.degrees(np.abs(np.angle(np.linalg.eigvals(element.matrix))))
    reversals, turns = int((angles > 175).sum()), angles[(angles > 5) & (angles <= 175)]
    kind = {0: "a map", 1: "a mirror"}.get(reversals, f"a reversal of {reversals} directions")
    if len(turns):
        kind = f"a turn by {turns.min():.0f}°" + " with a mirror" * (reversals % 2)
    return f"{kind} that {mixed}"


def as_field_map(element: Element, variables: Sequence[str], spreads: Sequence[float]) -> str:
    """Such as "y -> -y, v -> -v", as `check` takes it. Any other map is written as usual."""
    if not (grid := element.grid_map):
        return as_map(element, variables, spreads)
    offset = [float(f"{each:.4g}") for each in np.round(grid["offset"], 12)]
    images = images_of(Element(np.array(grid["matrix"]), np.array(offset), 0), grid["axes"])
    pairs = zip(
        [*grid["axes"], *variables], [*images, *images_of(element, variables, spreads)], strict=True
    )
    return ", ".join(f"{name} -> {image}" for name, image in pairs if image != name) or "identity"


def as_generator(element: Element, variables: Sequence[str], spreads: Sequence[float] = ()) -> str:
    if len(variables) <= MOST_SPELLED_OUT:
        return as_map(element, variables, spreads)
    pairs = zip(variables, images_of(element, variables, spreads), strict=True)
    changes = [f"d{name} = {image}" for name, image in pairs if image != "0"]
    return _shortened(changes, ", ", longest=LARGEST_LISTED)


def images_of(
    element: Element, variables: Sequence[str], spreads: Sequence[float] = ()
) -> list[str]:
    rows, names, images = np.c_[element.matrix, element.offset], [*variables, ""], []
    sizes = np.outer(spreads, 1 / np.r_[spreads, 1]) * resolution_of(element)
    for index, row in enumerate(rows):
        terms = []
        for k in np.flatnonzero(np.abs(row) > sizes[index] if len(spreads) else row):
            text = rounded(row[k], sizes[index, k]) if len(spreads) else f"{row[k]:.10g}"
            if text != "0":
                terms.append(_term(element.exact[index][k] if element.exact else text, names[k]))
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


def as_size(estimate: float, low: float, high: float) -> str:
    """An interval, or only its upper end if it reaches zero."""
    return as_interval(estimate, low, high) if low else f"at most {np.ceil(100 * high):g}%"
