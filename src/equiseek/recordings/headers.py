"""Find the names of a table's columns among the rows above its data."""

import re
from collections import Counter

from equiseek.recordings.entries import is_value

_UNIT = re.compile(
    r"[\[(].*[\])]|[^_]*/[^_]*|[-1%]|[kMmµμunpc]?(s|m|g|V|A|N|K|Hz|Pa|rad|W|T|Ω)(\^?-?\d|²)?|°[CF]?"
    r"|(?i:deg(rees?|c)?|sec(onds?)?|min(utes?)?|(milli)?volts?|amp(ere)?s?|met(er|re)s?|radians?"
    r"|pixels?|px|counts?|a\.?u\.?|arb\.?|units?|ohms?|newtons?|sequence)"
)


def choose_names(rows: list[list[str]], width: int) -> list[str]:
    """Of the rows above the data, the one most like names. Empty if none is."""
    rows = [[*row, *[""] * width][:width] for row in rows]
    scores = [_likeness(row) for row in rows]
    if not rows or max(scores) <= 0:
        return []
    best = max(range(len(rows)), key=lambda k: (round(scores[k], 6), k))
    return _qualified(rows[best], rows[best - 1] if best else [])


def distinct(names: list[str]) -> list[str]:
    """Repeated names are numbered in order."""
    counts, seen, taken = Counter(names), Counter[str](), set(names)
    renamed = []
    for name in names:
        new = name
        while counts[name] > 1 and new in taken:
            seen[name] += 1
            new = f"{name}_{seen[name]}"
        taken.add(new)
        renamed.append(new)
    return renamed


def _likeness(row: list[str]) -> float:
    """Names fill the row, differ from each other, and are neither units nor numbers."""
    cells = [cell for cell in row if cell]
    numbers = [cell for cell in cells if is_value(cell)]
    if numbers and not is_numbering(numbers):  # a title or a setting, unless most of it is names
        return (len(cells) - 2.5 * len(numbers)) / len(row) - 0.2
    places = len(row) if row[0] else len(row) - 1  # an index may have no title
    is_sentence = len(cells) == 1 and cells[0].count(" ") > 3
    if 2 * len(cells) <= places or is_sentence:
        return 0
    units = sum(bool(_UNIT.fullmatch(cell)) for cell in cells)
    labelled = cells[0].endswith(":") or cells[0].lower() in ("unit", "units", "comments")
    score = (len(set(cells)) + len(cells) - 1.2 * units) / (2 * len(row))
    return score - 0.3 if labelled else score


def is_numbering(cells: list[str]) -> bool:
    """Channels are often called 1, 2, 3, and a DataFrame's unnamed columns 0, 1, 2."""
    return any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def _qualified(names: list[str], above: list[str]) -> list[str]:
    """Repeated names take on the titles that span them, as in "mass A" over "x" and "y"."""
    titles, title = [], ""
    for cell in above:
        titles.append(title := cell or title)
    full = [
        f"{title} {name}".strip() if name and names.count(name) > 1 else name
        for title, name in zip(titles, names, strict=False)
    ]
    return full if len(set(full)) > len(set(names)) and not any(map(is_value, above)) else names
