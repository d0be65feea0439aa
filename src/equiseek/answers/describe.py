"""An answer laid out for a terminal or a notebook: in 20 lines, or whole."""

import re
import shutil
import textwrap

from equiseek.answers.account import Entry, Section, remarks_on, sections_of
from equiseek.answers.answer import Answer, details_of
from equiseek.answers.details import Method
from equiseek.answers.headline import headline
from equiseek.answers.latex import formula
from equiseek.answers.notation import MOST_SPELLED_OUT

MOST_LINES, LINES_FOR_REMARKS = 20, 7
LONGEST_MAP, LONGEST_IN_BRIEF = 4000, 280  # characters
LARGEST_PRINTED_TABLE = 12
NARROWEST, WIDEST = 40, 96
MORE = "--verbose has the rest."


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


def rows_of(lines: list[str]) -> int:
    """How many they take on a screen."""
    return sum(max(1, -(-len(line) // 100)) for line in lines)


def describe(result: Answer, verbose: bool = False) -> str:
    lines = [read] if (read := details_of(result).read) else []
    # Where there is room the headline stays one line, for scripts to pick out.
    lines += [headline(result)] if _width() == WIDEST else wrapped(headline(result))
    lines += wrapped(result.reason or "")
    whole = _whole(result)
    if verbose:
        return "\n".join(lines + whole)
    if is_cut := rows_of([read or ""]) > 4:  # a long list of what was left out
        lines[0] = textwrap.shorten(lines[0], 4 * WIDEST, placeholder=" ...")
    brief = _in_brief(result, MOST_LINES - rows_of(lines) - 1)
    return "\n".join(lines + brief + [MORE] * (is_cut or brief != whole))


def _whole(result: Answer) -> list[str]:
    lines = [
        line
        for section in sections_of(result, whole=True)
        for line in _listed(section, len(section.entries), LONGEST_MAP)
    ]
    has_table = result.verdict != "inconclusive" or details_of(result).method is Method.DATA
    if has_table and result.table and 2 < len(result.table) <= LARGEST_PRINTED_TABLE:
        lines += wrapped("Multiplication table (row times column; elements as in --json):")
        lines += ["".join(f"{index:4d}" for index in row) for row in result.table]
    return lines + [line for note in remarks_on(result, whole=True) for line in wrapped(note)]


def _in_brief(result: Answer, room: int) -> list[str]:
    """As many maps of each list as leave room for the evidence."""
    sections = sections_of(result, whole=False)
    remarks = [wrapped(note) for note in remarks_on(result, whole=False)]
    for_maps, maps = room - min(LINES_FOR_REMARKS, sum(map(len, remarks))), []
    for count in range(MOST_LINES // 2, 0, -1):
        maps = [line for each in sections for line in _listed(each, count, LONGEST_IN_BRIEF)]
        if len(maps) <= for_maps:
            break
    while len(maps) > room and sections:
        sections = sections[:-1]
        maps = [line for each in sections for line in _listed(each, 1, LONGEST_IN_BRIEF)]
    for remark in remarks:
        maps += remark if len(maps) + len(remark) <= room else []
    return maps


def _listed(section: Section, count: int, longest: int) -> list[str]:
    """Evidence that several maps share stands once, below the last of them."""
    shown = section.entries[:count]
    lines = wrapped(section.heading(len(shown)))
    for entry, following in zip(shown, [*shown[1:], None], strict=True):
        lines += wrapped(entry.text if len(entry.text) <= longest else entry.in_short, "  ")
        if following is None or following.evidence != entry.evidence:
            lines += wrapped(entry.evidence, "      ")
    return lines


def typeset(result: Answer, verbose: bool = False) -> str:
    """Markdown with formulas. Whatever a user wrote is escaped, so that it stays text."""
    small = len(result.variables) <= MOST_SPELLED_OUT
    plain_names = all(re.fullmatch(r"[^\W\d_][^\W_]*", name) for name in result.variables)

    def bullet(item: Entry) -> str:
        text = item.text if len(item.text) <= LONGEST_IN_BRIEF or verbose else item.in_short
        is_map = "->" in text and ":" not in text
        written = f"${formula(text)}$" if small and plain_names and is_map else escaped(text)
        return f"- {written} {escaped(item.evidence)}"

    blocks = [escaped(details_of(result).read or ""), f"**{escaped(headline(result))}**"]
    blocks.append(escaped(result.reason or ""))
    for section in sections_of(result, verbose):
        blocks += [section.heading(len(section.entries)), "\n".join(map(bullet, section.entries))]
    blocks += map(escaped, remarks_on(result, verbose))
    return "\n\n".join(block for block in blocks if block)


def escaped(text: str) -> str:
    return re.sub(r"[^\w\s,.:;%']|_", lambda match: f"&#{ord(match[0])};", text)
