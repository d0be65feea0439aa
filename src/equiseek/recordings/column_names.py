"""What a table's columns are called, and which of them a flag means."""

import re
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from equiseek.errors import InputError, did_you_mean
from equiseek.recordings.headers import distinct
from equiseek.recordings.options import Column, Selection
from equiseek.recordings.tree import PLACES, printable


def split(selection: Selection) -> Sequence[Column]:
    if isinstance(selection, str):
        return selection.split(",")
    return [] if selection is None else list(selection)


def without_units(titles: list[str]) -> list[str]:
    """Those that would then be the same are numbered."""
    return distinct([_bare(title) for title in titles])


def as_shown(titles: list[str]) -> list[str]:
    """Brackets that tell columns apart, as in x[0] or angle (left), are no unit and stay."""
    spellings = Counter(map(_bare, set(titles)))
    return distinct([printable(t) if spellings[_bare(t)] > 1 else _bare(t) for t in titles])


def _bare(name: str) -> str:
    """The name without its unit."""
    bare = re.sub(r"\s*(\[.*\]|\(.*\))$|\s+/.*$", "", name.strip(" '\"")[:200]) or name.strip()
    return printable(bare)


def stem(name: str) -> str:
    suffix = r"[ _./-]+(id|no|number|index|s|ms|us|ns|sec|seconds|min|h|days?|utc)$"
    return re.sub(suffix, "", name.lower())


def locate_all(selection: Selection, table: pd.DataFrame, names: list[str], flag: str) -> list[int]:
    """A comma parts two columns, unless the words around it are one column's name."""
    pieces, found = list(split(selection)), []
    titles = {str(each).strip().lower() for each in (*table.columns, *names)}
    while pieces:
        joined = (",".join(map(str, pieces[:k])).strip().lower() for k in range(1, len(pieces) + 1))
        count = max((k for k, text in enumerate(joined, 1) if text in titles), default=1)
        column = pieces[0] if count == 1 else ",".join(map(str, pieces[:count]))
        found.append(locate(column, table, names, flag))
        del pieces[:count]
    return found


def locate(column: Column, table: pd.DataFrame, names: list[str], flag: str) -> int:
    """The position of a column, by its title, its name in any case, or its number from 1."""
    text = str(column).strip()
    for spellings, wanted in (
        ([title if isinstance(title, str) else None for title in table.columns], text),
        (names, text),
        ([name.lower() for name in names], text.lower()),
    ):
        if isinstance(column, str) and spellings.count(wanted) == 1:
            return spellings.index(wanted)
    places = table.attrs.get(PLACES, range(len(names)))
    if text.isdecimal() and 1 <= int(text) <= len(places):
        return int(places[int(text) - 1])
    raise InputError(
        f"{flag}: no single column is '{text}'. Give a number from 1 to {len(places)}, "
        f"or one of: {', '.join(names[:30])}.{did_you_mean(text, names)}"
    )
