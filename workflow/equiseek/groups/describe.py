"""A result in words."""

import textwrap
from collections.abc import Sequence

import numpy as np

from equiseek.groups.result import Element, Result

LARGEST_PRINTED_TABLE = 12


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


def headline(result: Result) -> str:
    if result.verdict == "continuous":
        return f"Continuous symmetry, with a Lie algebra of dimension {result.lie_dimension}"
    if result.verdict == "inconclusive":
        return "Inconclusive"
    if result.order == 1:
        scope = (
            "where the data reach" if result.details.get("method") == "data" else "but the identity"
        )
        return f"Symmetry: none found {scope} (C1, order 1)"
    name = "" if str(result.name).startswith("order") else f" {result.name}"
    return f"Finite group{name} of order {result.order}"


def describe(result: Result) -> str:
    def listed(title: str, elements: Sequence[Element]) -> list[str]:
        spreads = result.details.get("spreads", ())
        maps = [f"  {as_map(e, result.variables, spreads)}{_support(e)}" for e in elements]
        return [f"{title}:", *maps] if maps else []

    lines = [*_wrapped(result.details.get("read")), headline(result), *_wrapped(result.reason)]
    title = "Generators" if result.verdict == "finite" else "Generators of what was found"
    lines += listed(title, [result.elements[index] for index in result.generators])
    lines += listed("Basis, as infinitesimal motions", result.lie_basis)
    if result.centre is not None:
        lines.append(f"Centre: ({', '.join(f'{value:.6g}' for value in result.centre)})")
    if result.table and 2 < len(result.table) <= LARGEST_PRINTED_TABLE:
        lines.append("Multiplication table (row times column; elements as in --json):")
        lines += ["".join(f"{index:4d}" for index in row) for row in result.table]
    lines += listed("Approximate or unconfirmed, and not claimed", result.approximate)
    for note in result.notes:
        lines += _wrapped(note)
    return "\n".join(lines)


def _wrapped(text: str | None) -> list[str]:
    return textwrap.wrap(text or "", 96)


def _support(element: Element) -> str:
    if element.loss_ratio is None:
        return ""
    loss = f"loss {element.loss_ratio:.3g} × the identity's"
    return f"\n      {loss}, image {element.coverage:.0%} covered"
