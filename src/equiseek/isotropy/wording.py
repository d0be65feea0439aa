"""Patterns in words: for a terminal, a notebook, or a paper."""

import re
import textwrap
from collections.abc import Iterator, Sequence

from equiseek.answers import latex
from equiseek.answers.answer import Answer, details_of
from equiseek.answers.describe import escaped, wrapped
from equiseek.answers.findings import Larger
from equiseek.answers.headline import headline, is_named, larger_in_words
from equiseek.answers.notation import as_count, plural
from equiseek.isotropy.pattern import Pattern

MOST_ROWS, WIDTH, LONGEST_NAME = 18, 100, 20
HEADING = ("#", "Dim", "Subgroup", "Order", "Copies", "State")


def on_the_group(group: Answer) -> Iterator[str]:
    for each in (Larger(**plain) for plain in group.larger or []):
        yield f"The group is larger, and has other patterns, {larger_in_words(each)}."


def on_the_proofs(patterns: Sequence[Pattern]) -> Iterator[str]:
    """Those of a symmetry are as sure as the group, whose own answer says that."""
    if numbers := [str(k) for k, p in enumerate(patterns) if not (p.proved or p.by_symmetry)]:
        yield f"Not proved, though no state was found that leaves them: {', '.join(numbers)}."


def as_table(group: Answer, patterns: Sequence[Pattern], notes: list[str], verbose: bool) -> str:
    shown = patterns if verbose else patterns[:MOST_ROWS]
    rows = [HEADING, *(_cells(k, each, each.state) for k, each in enumerate(shown))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)][:-1]
    lines = ["  ".join([*map(str.ljust, row, widths), row[-1]]) for row in rows]
    short = [line if len(line) <= WIDTH else f"{line[: WIDTH - 4]} ..." for line in lines]
    is_cut = not verbose and (len(shown) < len(patterns) or short != lines)
    hints = ["* marks synchrony that no symmetry forces."] * any(not p.by_symmetry for p in shown)
    hints += [f"These are {len(shown)} of them."] * (len(shown) < len(patterns))
    hints += ["--verbose has the rest."] * is_cut + ["--pattern K prints one in full."]
    start = [headline(group), _count(patterns) + ":"]
    if verbose and (read := details_of(group).read):
        start.insert(0, read)
    end = [line for text in [*notes, " ".join(hints)] for line in wrapped(text)]
    return "\n".join([*start, *(lines if verbose else short), *end])


def _count(patterns: Sequence[Pattern]) -> str:
    classes = f"{len(patterns)} class{'es' * (len(patterns) > 1)}"
    return f"{plural(sum(each.copies for each in patterns), 'pattern')} in {classes}"


def _cells(number: int, pattern: Pattern, state: str) -> tuple[str, ...]:
    name = pattern.name if is_named(pattern.name) and len(pattern.name) <= LONGEST_NAME else "-"
    label = f"{number}{'' if pattern.by_symmetry else '*'}"
    sizes = str(pattern.dimension), name, as_count(pattern.order), as_count(pattern.copies)
    return label, *sizes, state + "  axial" * pattern.is_axial


def in_full(number: int, pattern: Pattern) -> str:
    fixer = (
        f"{pattern.name}, of order {as_count(pattern.order)}" if is_named(pattern.name) else None
    )
    copies = "1 copy" if pattern.copies == 1 else f"{pattern.copies} copies"
    kind = ", axial" if pattern.is_axial else ""
    lines = [f"Pattern {number}, of dimension {pattern.dimension}{kind}, in {copies}:"]
    lines += wrapped(pattern.state, "  ")
    lines += wrapped(
        f"Its states are fixed by {fixer or f'a subgroup of order {as_count(pattern.order)}'}."
        + " That subgroup does not force this synchrony." * (not pattern.by_symmetry)
    )
    lines.append("It was proved invariant." if pattern.proved else "It was not proved invariant.")
    if pattern.equations:
        lines += ["The equations on it:", textwrap.indent(pattern.equations, "  ")]
    blocks = pattern.blocks()
    across = [
        str(k) for k, label in zip(blocks.sizes, blocks.labels, strict=True) if label != "along"
    ]
    if across:
        shape = "diagonal" if blocks.is_diagonal else "triangular"
        lines += wrapped(
            f"The Jacobian on it is block {shape}, with {plural(len(across), 'block')} across it, "
            f"of size {', '.join(across)}. --json has the basis."
        )
    return "\n".join(lines)


def _state_in_latex(pattern: Pattern) -> str:
    return pattern._states.written(pattern._setting.cells, in_latex=True)


def one_in_latex(pattern: Pattern) -> str:
    state = f"The pattern ${_state_in_latex(pattern)}$"
    if not pattern.equations:
        return f"{state} is invariant."
    return f"{state} is invariant. On it,\n\\[\n{pattern.equations.latex}\n\\]"


def as_latex(patterns: Sequence[Pattern]) -> str:
    rows = [["Dimension", *HEADING[2:]]]
    for each in patterns:
        _, dimension, name, order, copies, _ = _cells(0, each, "")
        name = re.sub(r"(?<=[A-Z])(\d+)", r"_{\1}", name).replace(" x ", r" \times ")
        name = re.sub(r"\^(\d+)", r"^{\1}", name).replace(" wr ", r" \wr ")
        mark = "" if each.by_symmetry else latex.escaped(" (by no symmetry)")
        rows.append([dimension, f"${name}$", order, copies, f"${_state_in_latex(each)}${mark}"])
    first, *rest = (" & ".join(row) + r" \\" for row in rows)
    return "\n".join([r"\begin{tabular}{rlrrl}", first, r"\hline", *rest, r"\end{tabular}"])


def as_markdown(group: Answer, patterns: Sequence[Pattern], notes: list[str]) -> str:
    rows = [HEADING, *(_cells(k, each, each.state) for k, each in enumerate(patterns))]
    first, *rest = ("| " + " | ".join(map(escaped, row)) + " |" for row in rows)
    table = "\n".join([first, "|---" * len(HEADING) + "|", *rest])
    notes = [
        *notes,
        *["* marks synchrony that no symmetry forces."] * any("*" in r[0] for r in rows),
    ]
    start = f"**{escaped(headline(group))}.** {_count(patterns)}:"
    return "\n\n".join([start, table, *map(escaped, notes)])
