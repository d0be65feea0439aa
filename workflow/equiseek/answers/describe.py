"""A result in words, for a terminal or a notebook."""

import re
import shutil
import textwrap
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from equiseek.answers.element import Element
from equiseek.answers.notation import MOST_SPELLED_OUT, as_count, as_interval, as_map, as_motion

if TYPE_CHECKING:
    from equiseek.answers.result import Result

LARGEST_PRINTED_TABLE = 12
MOST_LISTED, MOST_REJECTED = 12, 2
WIDEST, LONGEST_NAME = 96, 40


def headline(result: "Result") -> str:
    name = "" if str(result.name).startswith("order") else result.name or ""
    scope = f", {result.details['scope']}" if result.details.get("scope") else ""
    if result.verdict == "continuous":
        algebra = f"with a Lie algebra of dimension {result.lie_dimension}"
        if part := result.details.get("finite_part"):
            finite = "No symmetry of the motion itself" if part["order"] == 1 else _finite(**part)
            return f"{finite}. Conserved totals add a continuous symmetry, {algebra}"
        parts = f" and {result.components} components" if (result.components or 0) > 1 else ""
        return f"Continuous symmetry{f' {name}' if name else ''}, {algebra}{parts}{scope}"
    if result.verdict == "infinite":
        count = len(result.translations)
        cosets = f", which have {result.components} cosets" if (result.components or 0) > 1 else ""
        return f"Infinite group: translations in {count} direction{'s' * (count > 1)}{cosets}"
    if result.verdict == "inconclusive":
        return "Inconclusive"
    exact = _finite(name, result.order or 1)
    if result.nearly:
        sizes = [element.asymmetry for element in result.approximate if element.asymmetry]
        worst = as_interval(**max(sizes, key=lambda size: size["estimate"]))
        near = result.nearly["name"].replace("order", "a group of order")
        first = "No exact symmetry" if result.order == 1 else exact
        return f"{first}. Nearly {near}: broken by {worst}"
    if result.order == 1:
        recorded = result.details.get("method") == "data"
        where = "where the data reach" if recorded else "but the identity"
        return f"Symmetry: none found {where} (C1, order 1){scope}"
    return exact + scope


def _finite(name: str, order: int) -> str:
    named = f" {name}" if 0 < len(name) <= LONGEST_NAME and not name.startswith("order") else ""
    return f"Finite group{named} of order {as_count(order)}"


def describe(result: "Result") -> str:
    width = max(40, min(shutil.get_terminal_size((WIDEST, 0)).columns, WIDEST))

    def wrapped(text: str, indent: str = "") -> list[str]:
        wrapper = textwrap.TextWrapper(width, initial_indent=indent, break_long_words=False)
        wrapper.subsequent_indent, wrapper.break_on_hyphens = indent + "    " * bool(indent), False
        return wrapper.wrap(text)

    lines = [*filter(None, [result.details.get("read")]), headline(result)]
    if width < WIDEST:  # elsewhere it stays one line, for scripts to pick out
        lines[-1:] = wrapped(lines[-1])
    lines += wrapped(result.reason or "")
    for title, items in _sections(result):
        lines += wrapped(f"{title}:") * bool(items)
        for text, evidence in items:
            lines += wrapped(text, "  ") + wrapped(evidence, "      ")
    if result.table and 2 < len(result.table) <= LARGEST_PRINTED_TABLE:
        lines += wrapped("Multiplication table (row times column; elements as in --json):")
        lines += ["".join(f"{index:4d}" for index in row) for row in result.table]
    for note in _remarks(result):
        lines += wrapped(note)
    return "\n".join(lines)


def typeset(result: "Result") -> str:
    """Markdown with formulas. Whatever a user wrote is escaped, so that it stays text."""
    small = len(result.variables) <= MOST_SPELLED_OUT
    plain_names = all(re.fullmatch(r"[^\W\d_][^\W_]*", name) for name in result.variables)
    blocks = [_escaped(result.details.get("read", "")), f"**{_escaped(headline(result))}**"]
    blocks.append(_escaped(result.reason or ""))
    for title, items in _sections(result):
        formula = _formula if small and plain_names else _escaped
        rows = [
            f"- {formula(text) if '->' in text else _escaped(text)} {_escaped(evidence)}"
            for text, evidence in items
        ]
        blocks += [f"{title}:", "\n".join(rows)] * bool(items)
    return "\n\n".join(filter(None, [*blocks, *map(_escaped, _remarks(result))]))


def _escaped(text: str) -> str:
    return re.sub(r"[^\w\s,.:;%']|_", lambda match: f"&#{ord(match[0])};", text)


def _formula(text: str) -> str:
    for pattern, replacement in (
        (r"sqrt\((\d+)\)", r"\\sqrt{\1}"),
        (r"\b(pi|cos)\b", r"\\\1 "),
        (r"\b([^\W\d_]+)(\d+)\b", r"\1_{\2}"),
        (r"(?<=\d)e([-+]?)0*(\d+)", r"\\cdot 10^{\1\2}"),
        (r"\*", r"\\,"),
        ("->", r"\\mapsto"),
    ):
        text = re.sub(pattern, replacement, text)
    return f"${text}$"


def _sections(result: "Result") -> list[tuple[str, list[tuple[str, str]]]]:
    """Lists of maps under their titles, each map with any evidence."""
    spreads = result.details.get("spreads", ())

    def listed(
        elements: Sequence[Element], write: Callable[..., str] = as_map
    ) -> list[tuple[str, str]]:
        items = [(write(e, result.variables, spreads), _support(e)) for e in elements[:MOST_LISTED]]
        more = len(elements) - MOST_LISTED
        return items + [(f"and {more} more, which --json lists", "")] * (more > 0)

    generators = {
        "finite": "Generators",
        "continuous": "Maps that lead to the other components",
        "infinite": "Maps that lead to the other cosets",
    }.get(result.verdict, "Generators of what was found")
    near = "Nearly symmetries" if result.nearly else "Approximate or unconfirmed, and not claimed"
    return [
        ("Translations", [(text, "") for text in result.details.get("translations", [])]),
        (generators, listed([result.elements[index] for index in result.generators])),
        ("Basis, as infinitesimal motions", listed(result.lie_basis, as_motion)),
        ("Reverses time", listed(result.reversing or [])),
        (near, listed(result.approximate)),
        ("Best rejected maps", _rejected(result)),
    ]


def _remarks(result: "Result") -> list[str]:
    remarks = [f"The group is {result.name}."] * (
        len(result.name or "") > LONGEST_NAME and "order" not in str(result.name)
    )
    if result.centre is not None and len(result.centre) <= 12:
        remarks.append(f"Centre: ({', '.join(f'{value:.6g}' for value in result.centre)})")
    joined = [cluster for cluster in result.clusters or [] if len(cluster) > 1]
    if len(result.variables) > MOST_SPELLED_OUT and joined:
        sets = ["{" + ", ".join(c if len(c) < 7 else [*c[:3], "...", c[-1]]) + "}" for c in joined]
        more = f" and {len(sets) - MOST_LISTED} more" * (len(sets) > MOST_LISTED)
        remarks.append(f"Clusters: {' '.join(sets[:MOST_LISTED])}{more}")
    return remarks + result.notes


def _support(element: Element) -> str:
    if element.asymmetry:
        return f"asymmetry {as_interval(**element.asymmetry)}, image {element.coverage:.0%} covered"
    if element.loss_ratio is None:
        return ""
    return f"loss {element.loss_ratio:.3g} × the identity's, image {element.coverage:.0%} covered"


def _rejected(result: "Result") -> list[tuple[str, str]]:
    """The best maps that a recording turned down, each with the test that it failed."""
    listed, items = [e.asymmetry for e in result.elements[1:] + result.approximate], []
    for candidate in result.details.get("candidates", []):
        if "interval" not in candidate or candidate["interval"] in listed:
            continue
        failure = f"asymmetry test: broken by {as_interval(**candidate['interval'])}"
        if candidate["standing"] == "image not recorded":
            failure = f"coverage test: only {candidate['coverage']:.0%} of its image was recorded"
        elif candidate["standing"] == "misplaces the jumps":
            failure = "jump test: the motion carries on where it would have to jump"
        elif not candidate["interval"]["low"]:
            continue
        rows = np.array(candidate["rows"])
        text = as_map(
            Element(rows[:, :-1], rows[:, -1], 0), result.variables, result.details["spreads"]
        )
        items.append((text, f"failed the {failure}"))
    return items[:MOST_REJECTED]
