"""LabVIEW's .lvm text files."""

import re
from collections import defaultdict

from equiseek.recordings.formats.text_table import parse_table
from equiseek.recordings.tree import Tree

_DATA = re.compile(r"[\t,]*([-+.]?\d|NaN|-?Inf)")


def is_labview(text: str) -> bool:
    return text.startswith("LabVIEW Measurement")


def read_labview(text: str, source: str) -> Tree:
    """A table for each set of channels. Every segment may name its own, after its settings."""
    lines, titles = text.split("\n"), ""
    members: dict[str, set[int]] = defaultdict(set)
    for number, line in enumerate(lines):
        titles = line.strip() if line.startswith("X_Value") else titles
        if line.startswith("X_Value") or _DATA.match(line):
            members[titles].add(number)
    tables = {}
    for titles, own in members.items():
        # Other lines become blank, so that a message gives the right line.
        kept = "\n".join(line if number in own else "" for number, line in enumerate(lines))
        names = [name for name in re.split(r"[\t,]", titles) if name not in ("X_Value", "Comment")]
        tables["+".join(filter(None, names)).replace("/", " ")] = parse_table(kept, source)
    return tables if len(tables) > 1 else next(iter(tables.values()), "no table of numbers")
