"""A result in words."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np

from equiseek.groups.result import Element, Result

LARGEST_PRINTED_TABLE = 12
MOST_LISTED, MOST_REJECTED = 12, 2


def as_map(element: Element, variables: Sequence[str], spreads: Sequence[float] = ()) -> str:
    """Such as "(x, y) -> (-x, y + 2)". With `spreads`, terms under 0.1% of them are left out."""
    rows = np.c_[element.matrix, element.offset]
    if len(spreads):
        rows = np.where(np.abs(rows) * [*spreads, 1] > 1e-3 * np.c_[spreads], rows, 0)
    texts = element.exact or [
        [f"{entry + 0.0:.{4 if len(spreads) else 6}g}" for entry in row] for row in rows
    ]
    images = []
    for row in texts:
        terms = [
            {"1": name, "-1": f"-{name}"}.get(text, f"{text}*{name}") if name else text
            for text, name in zip(row, [*variables, ""], strict=True)
            if text != "0"
        ]
        images.append(" + ".join(terms).replace("+ -", "- ") or "0")
    return f"({', '.join(variables)}) -> ({', '.join(images)})"


def percent(share: float) -> str:
    return f"{100 * share:.{1 if 0.0005 < share < 0.0095 else 0}f}%"


def as_interval(estimate: float, low: float, high: float) -> str:
    """Such as "4% (3% to 5%)". The ends are rounded outwards."""
    digits = 2 if 0 < low < 0.001 else 1 if high < 0.03 or 0 < low < 0.01 else 0
    scale = 10 ** (2 + digits)
    values = round(estimate * scale), math.floor(low * scale), math.ceil(high * scale)
    return "{:g}% ({:g}% to {:g}%)".format(*(value / 10**digits for value in values))


def headline(result: Result) -> str:
    if result.verdict == "continuous":
        return f"Continuous symmetry, with a Lie algebra of dimension {result.lie_dimension}"
    if result.verdict == "inconclusive":
        return "Inconclusive"
    name = "" if str(result.name).startswith("order") else f" {result.name}"
    exact = f"Finite group{name} of order {result.order}"
    if result.nearly:
        sizes = [element.asymmetry for element in result.approximate if element.asymmetry]
        worst = as_interval(**max(sizes, key=lambda size: size["estimate"]))
        near = result.nearly["name"].replace("order", "a group of order")
        first = "No exact symmetry" if result.order == 1 else exact
        return f"{first}. Nearly {near}: broken by {worst}"
    if result.order == 1:
        recorded = result.details.get("method") == "data"
        scope = "where the data reach" if recorded else "but the identity"
        return f"Symmetry: none found {scope} (C1, order 1)"
    return exact


def describe(result: Result) -> str:
    def listed(title: str, elements: Sequence[Element]) -> list[str]:
        spreads = result.details.get("spreads", ())
        maps = [f"  {as_map(e, result.variables, spreads)}{_support(e)}" for e in elements]
        return [f"{title}:", *maps] if maps else []

    lines = [
        *filter(None, [result.details.get("read")]),
        headline(result),
        *_wrapped(result.reason),
    ]
    title = "Generators" if result.verdict == "finite" else "Generators of what was found"
    lines += listed(title, [result.elements[index] for index in result.generators])
    lines += listed("Basis, as infinitesimal motions", result.lie_basis)
    if result.centre is not None:
        lines.append(f"Centre: ({', '.join(f'{value:.6g}' for value in result.centre)})")
    if result.table and 2 < len(result.table) <= LARGEST_PRINTED_TABLE:
        lines.append("Multiplication table (row times column; elements as in --json):")
        lines += ["".join(f"{index:4d}" for index in row) for row in result.table]
    title = "Nearly symmetries" if result.nearly else "Approximate or unconfirmed, and not claimed"
    lines += listed(title, result.approximate[:MOST_LISTED])
    lines += _rejected(result)
    for note in result.notes:
        lines += _wrapped(note)
    return "\n".join(lines)


def _wrapped(text: str | None) -> list[str]:
    return textwrap.wrap(text or "", 96)


def _support(element: Element) -> str:
    if element.asymmetry:
        size = as_interval(**element.asymmetry)
        return f"\n      asymmetry {size}, image {element.coverage:.0%} covered"
    if element.loss_ratio is None:
        return ""
    loss = f"loss {element.loss_ratio:.3g} × the identity's"
    return f"\n      {loss}, image {element.coverage:.0%} covered"


def _rejected(result: Result) -> list[str]:
    """The best maps that a recording turned down, each with the test that it failed."""
    listed = [e.asymmetry for e in result.elements[1:] + result.approximate]
    candidates = [c for c in result.details.get("candidates", []) if "standing" in c]
    lines = []
    for candidate in [c for c in candidates if c["interval"] not in listed][:MOST_REJECTED]:
        rows = np.array(candidate["rows"])
        rejected = Element(rows[:, :-1], rows[:, -1], 0)
        failure = f"asymmetry test: broken by {as_interval(**candidate['interval'])}"
        if candidate["standing"] == "image not recorded":
            failure = f"coverage test: only {candidate['coverage']:.0%} of its image was recorded"
        elif not candidate["interval"]["low"]:
            continue
        lines.append(f"  {as_map(rejected, result.variables, result.details['spreads'])}")
        lines.append(f"      failed the {failure}")
    return ["Best rejected maps:", *lines] if lines else []
