"""A result in words, for a terminal or a notebook."""

import math
import re
import shutil
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass

from equiseek.answers.answer import Answer, details_of
from equiseek.answers.details import Candidate, Method, Standing
from equiseek.answers.element import Element
from equiseek.answers.motion import Motion
from equiseek.answers.notation import (
    MOST_SPELLED_OUT,
    as_count,
    as_field_map,
    as_interval,
    as_map,
    as_motion,
    as_size,
    plural,
    resolution_of,
    rounded,
)

LARGEST_PRINTED_TABLE = 12
MOST_LISTED, MOST_REJECTED = 12, 2
LONGEST_MAP, LONGEST_SECTION = 600, 1200  # characters, so that an answer fits a screen
LONGEST_CLUSTER = 6  # variables that are written out
NARROWEST, WIDEST, LONGEST_NAME = 40, 96, 40
GENERATOR_TITLES = {
    "finite": "Generators",
    "continuous": "Maps that lead to the other components",
    "infinite": "Maps that lead to the other cosets",
    "inconclusive": "Generators of what was found",
}


@dataclass(frozen=True)
class _Item:
    """One entry of a list of maps."""

    text: str
    evidence: str = ""


def _is_about_the_motion(result: Answer) -> bool:
    """A cycle or a field shows its own symmetry, and leaves that of its equations open."""
    motion = result.motion if result.verdict == "inconclusive" else None
    return motion is not None and (motion.period is not None or motion.shifts is not None)


def headline(result: Answer) -> str:
    if result.motion and _is_about_the_motion(result):
        return motion_in_words(result.motion)
    if result.verdict == "inconclusive":
        return "Inconclusive"
    if result.verdict == "continuous":
        return _continuous_headline(result)
    if result.verdict == "infinite":
        directions = plural(len(result.translations), "direction")
        cosets = f", which have {result.components} cosets" if (result.components or 0) > 1 else ""
        return f"Infinite group: translations in {directions}{cosets}{_scope(result)}"
    exact = _finite(result.name, result.order or 1) + _within(details_of(result).bound)
    if result.nearly:
        size = details_of(result).broken_by  # which the first two releases did not store
        sizes = [asdict(size)] if size else [e.asymmetry for e in result.approximate if e.asymmetry]
        worst = as_size(**max(sizes, key=lambda size: size["estimate"]))
        near = result.nearly["name"].replace("order", "a group of order")
        first = "No exact symmetry" if result.order == 1 else exact
        return f"{first}. Nearly {near}: broken by {worst}"
    if result.order == 1:
        is_recorded = details_of(result).spreads or details_of(result).method is Method.DATA
        where = "where the data reach" if is_recorded else "but the identity"
        return f"Symmetry: none found {where} (C1, order 1){_scope(result)}"
    return exact + _scope(result)


def _continuous_headline(result: Answer) -> str:
    algebra = f"with a Lie algebra of dimension {result.lie_dimension}"
    if part := details_of(result).finite_part:
        first = _finite(part.name, part.order)
        if part.order == 1:
            first = "No symmetry of the motion itself"
        return f"{first}. Conserved totals add a continuous symmetry, {algebra}{_scope(result)}"
    name = f" {result.name}" if _is_named(result.name) else ""
    parts = f" and {result.components} components" if (result.components or 0) > 1 else ""
    limits = _within(details_of(result).bound) + _scope(result)
    return f"Continuous symmetry{name}, {algebra}{parts}{limits}"


def motion_in_words(motion: Motion) -> str:
    noun = "motion" if motion.shifts is None else "field"
    start = f"The recorded {noun}"
    if motion.period:
        start = f"Periodic {noun}, with the period {motion.period:.5g}. It"
    sizes = [each.displacement for each in motion.elements[1:] if each.displacement]
    exact = "no exact symmetry" if motion.nearly else "no symmetry that was found"
    if sizes:
        exact = f"the symmetry {motion.name}{_within(max(size['high'] for size in sizes))}"
    if motion.shifts:
        shifts = f"every shift along {' and '.join(motion.shifts)}"
        exact = f"{shifts}, and {exact}" if sizes else f"{shifts}, and no mirror or turn"
    near = [each.displacement for each in motion.approximate if each.displacement]
    if not (motion.nearly and near):
        return f"{start} has {exact}"
    worst = max(near, key=lambda size: (size["low"] > 0, size["estimate"], size["high"]))
    further = f"{'nearly' if worst['low'] else 'perhaps'} {motion.nearly['name']}"
    both = f"{exact}, and {further}" if sizes or motion.shifts or worst["low"] else further
    return f"{start} has {both}: displaced by {as_size(**worst)}"


def _within(bound: float | None) -> str:
    return f", to within {math.ceil(1000 * bound) / 10:g}%" if bound else ""


def _scope(result: Answer) -> str:
    scope = details_of(result).scope
    return f", {scope}" if scope else ""


def _is_named(name: str | None) -> bool:
    """A group without an established name is called by its order."""
    return bool(name) and not str(name).startswith("order")


def _finite(name: str | None, order: int) -> str:
    named = f" {name}" if _is_named(name) and len(str(name)) <= LONGEST_NAME else ""
    return f"Finite group{named} of order {as_count(order)}"


def _width() -> int:
    return max(NARROWEST, min(shutil.get_terminal_size((WIDEST, 0)).columns, WIDEST))


def wrapped(text: str, indent: str = "") -> list[str]:
    """As lines that fit the terminal."""
    return textwrap.wrap(
        text,
        _width(),
        initial_indent=indent,
        subsequent_indent=f"{indent}    " if indent else "",
        break_long_words=False,
        break_on_hyphens=False,
    )


def describe(result: Answer) -> str:
    lines = [read] if (read := details_of(result).read) else []
    # Where there is room the headline stays one line, for scripts to pick out.
    lines += [headline(result)] if _width() == WIDEST else wrapped(headline(result))
    lines += wrapped(result.reason or "")
    for title, items in _sections(result).items():
        lines += wrapped(f"{title}:")
        for item in items:
            lines += wrapped(item.text, "  ") + wrapped(item.evidence, "      ")
    has_table = result.verdict != "inconclusive" or details_of(result).method is Method.DATA
    if has_table and result.table and 2 < len(result.table) <= LARGEST_PRINTED_TABLE:
        lines += wrapped("Multiplication table (row times column; elements as in --json):")
        lines += ["".join(f"{index:4d}" for index in row) for row in result.table]
    for note in _remarks(result):
        lines += wrapped(note)
    return "\n".join(lines)


def typeset(result: Answer) -> str:
    """Markdown with formulas. Whatever a user wrote is escaped, so that it stays text."""
    small = len(result.variables) <= MOST_SPELLED_OUT
    plain_names = all(re.fullmatch(r"[^\W\d_][^\W_]*", name) for name in result.variables)

    def bullet(item: _Item) -> str:
        write = _formula if small and plain_names and "->" in item.text else _escaped
        return f"- {write(item.text)} {_escaped(item.evidence)}"

    blocks = [_escaped(details_of(result).read or ""), f"**{_escaped(headline(result))}**"]
    blocks.append(_escaped(result.reason or ""))
    for title, items in _sections(result).items():
        blocks += [f"{title}:", "\n".join(map(bullet, items))]
    blocks += map(_escaped, _remarks(result))
    return "\n\n".join(block for block in blocks if block)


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


def _sections(result: Answer) -> dict[str, list[_Item]]:
    """The lists of maps that are not empty, under their titles."""
    details = details_of(result)

    def listed(
        elements: Sequence[Element], write: Callable[..., str] = as_field_map
    ) -> list[_Item]:
        items, room = list[_Item](), LONGEST_SECTION
        for each in elements[:MOST_LISTED]:
            text = write(each, result.variables, details.spreads or ())
            if details.spreads and len(text) > LONGEST_MAP:
                text = f"A map of all {len(result.variables)} columns, which --json lists"
            if len(text) <= min(room, LONGEST_MAP):
                items.append(_Item(text, _support(each)))
                room -= len(text)
        if left := len(elements) - len(items):
            count = f"and {left} more" if items else f"{left}, too long to print"
            items.append(_Item(f"{count}, which --json lists"))
        return items

    near = "Nearly symmetries" if result.nearly else "Approximate or unconfirmed, and not claimed"
    motion = result.motion if result.verdict == "inconclusive" else None
    noun = "field" if motion and motion.shifts is not None else "motion"
    sections = {
        f"Maps of the {noun}": listed(motion.elements[1:] if motion else []),
        f"Maps that the {noun} nearly or perhaps has": listed(motion.approximate if motion else []),
        "Translations": [_Item(text) for text in details.translations or []],
        GENERATOR_TITLES[result.verdict]: listed([result.elements[k] for k in result.generators]),
        "Basis, as infinitesimal motions": listed(result.lie_basis, as_motion),
        "Reverses time": listed(result.reversing or []),
        near: listed([] if _is_about_the_motion(result) else result.approximate),
        "Best rejected maps": _rejected(result),
    }
    return {title: items for title, items in sections.items() if items}


def _remarks(result: Answer) -> list[str]:
    remarks = []
    if _is_named(result.name) and len(str(result.name)) > LONGEST_NAME:
        remarks.append(f"The group is {result.name}.")
    if result.centre is not None and len(result.centre) <= MOST_LISTED:
        remarks.append(f"Centre: ({', '.join(_centre(result))})")
    if result.motion and not _is_about_the_motion(result):
        remarks.append(f"{motion_in_words(result.motion)}.")
    joined = [cluster for cluster in result.clusters or [] if len(cluster) > 1]
    if len(result.variables) > MOST_SPELLED_OUT and joined:
        sets = " ".join(map(_as_set, joined[:MOST_LISTED]))
        more = f" and {len(joined) - MOST_LISTED} more" if len(joined) > MOST_LISTED else ""
        remarks.append(f"Clusters: {sets}{more}")
    return remarks + result.notes


def _centre(result: Answer) -> list[str]:
    """From a recording, to the digits that it supports."""
    spreads, maps = details_of(result).spreads, [*result.elements[1:], *result.approximate]
    if not spreads or not maps:
        return [f"{value:.6g}" for value in result.centre or []]
    pairs = zip(result.centre or [], spreads, strict=True)
    return [rounded(value, spread * resolution_of(maps[0])) for value, spread in pairs]


def _as_set(cluster: list[str]) -> str:
    shown = cluster if len(cluster) <= LONGEST_CLUSTER else [*cluster[:3], "...", cluster[-1]]
    return "{" + ", ".join(shown) + "}"


def how_it_holds(element: Element) -> str:
    if element.holds == "delayed":
        return f"after {element.phase_shift:.2f} of the period"
    return "in every snapshot" if element.holds == "always" else "on average"


def _support(element: Element) -> str:
    parts = []
    if element.holds:
        parts.append(how_it_holds(element))
    elif element.phase_shift is not None:
        parts.append(f"shifts the phase by {element.phase_shift:.2f} of the period")
    if element.asymmetry:
        parts.append(f"asymmetry {as_interval(**element.asymmetry)}")
    elif element.loss_ratio is not None:
        parts.append(f"loss {element.loss_ratio:.3g} × the identity's")
    if element.coverage is not None:
        parts.append(f"image {element.coverage:.0%} covered")
    if element.displacement:
        parts.append(f"displacement {as_interval(**element.displacement)}")
    return ", ".join(parts)


def _rejected(result: Answer) -> list[_Item]:
    """The best maps that a recording turned down, each with the test that it failed."""
    details, items = details_of(result), []
    listed = [element.asymmetry for element in result.elements[1:] + result.approximate]
    for candidate in details.candidates or []:
        is_listed = candidate.accepted or asdict(candidate.interval) in listed
        if is_listed or candidate.is_near_identity(details.spreads or []):
            continue
        text = as_map(candidate.element, result.variables, details.spreads or ())
        if (failure := _failure(candidate)) and len(text) <= LONGEST_MAP:
            items.append(_Item(text, f"failed the {failure}"))
    return items[:MOST_REJECTED]


def _failure(candidate: Candidate) -> str | None:
    if candidate.standing is Standing.UNCOVERED:
        return f"coverage test: only {candidate.coverage:.0%} of its image was recorded"
    if candidate.standing is Standing.MISPLACES_JUMPS:
        return "jump test: the motion carries on where it would have to jump"
    if candidate.standing is Standing.LOPSIDED_NOISE and candidate.displacement:
        return f"test of the motion: displaced by {as_interval(**asdict(candidate.displacement))}"
    if candidate.interval.low:
        return f"asymmetry test: broken by {as_interval(**asdict(candidate.interval))}"
    return None
