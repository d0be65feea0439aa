"""A user's own systems as one page, which opens offline: each answer in words, and its plot."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from equiseek.answers.describe import MORE
from equiseek.answers.headline import headline
from equiseek.answers.result import Result
from equiseek.storage import write_atomically
from equiseek.study.members import Member
from equiseek.study.sweep_table import SWEPT, in_short, swept_in
from equiseek.study.tables import HEAD, read_csv

MOST_ROWS = 500


@dataclass(frozen=True)
class Entry:
    """Each of `answers` is a group file or a sweep's table, under its title."""

    name: str
    answers: dict[str, str]
    pictures: list[str]
    units: dict[str, str] = field(default_factory=dict)


def write_page(page: Path, entries: list[Entry], failures: Mapping[str, str] | None = None) -> None:
    """An entry that has a failure shows it, with whatever answers it still has."""
    links = (f'<a href="#{quote(each.name)}">{escape(each.name)}</a>' for each in entries)
    contents = " · ".join(links) or "Add some to <code>systems</code> in config.yaml."
    parts = [HEAD, "<h1>Your systems</h1>", f"<p>{contents}</p>"]
    for entry in entries:
        parts.append(f'<h2 id="{escape(entry.name)}">{escape(entry.name)}</h2>')
        if failure := (failures or {}).get(entry.name):
            parts.append(f"<p><b>Failed</b></p><pre>{escape(failure)}</pre>")
        pictures = [_picture(path, page) for path in entry.pictures if Path(path).exists()]
        parts += pictures[:1]
        for title, path in entry.answers.items():
            if Path(path).exists():
                link = f'<a href="{_address(path, page)}">{escape(Path(path).name)}</a>'
                parts.append(f"<h3>{escape(title)} ({link})</h3>{_body(Path(path), entry, page)}")
        parts += pictures[1:]
    write_atomically(page, "\n".join(parts))


def _address(path: str, page: Path) -> str:
    return quote(Path(os.path.relpath(path, page.parent)).as_posix())


def _picture(path: str, page: Path) -> str:
    alt = escape(f"The plot of {Path(path).stem}")
    return f'<figure><img src="{_address(path, page)}" alt="{alt}"></figure>'


def _body(path: Path, entry: Entry, page: Path) -> str:
    if path.suffix != ".csv":
        result = Result.load(path)
        brief, whole = (escape(result.describe(verbose=each)) for each in (False, True))
        rest = f"<details><summary>The whole account</summary><pre>{whole}</pre></details>"
        return (
            f"<p><b>{escape(headline(result))}</b></p><pre>{brief.removesuffix(MORE)}</pre>{rest}"
        )
    whole = read_csv(path)
    table = whole.head(MOST_ROWS)
    shown = (in_short(table, entry.units) if "verdict" in table else table).map(escape)
    if "verdict" in table:
        shown["Answer"] = [
            _link(row, table, path.with_suffix(""), page) for _, row in table.iterrows()
        ]
    html = shown.rename(columns=escape).to_html(index=False, border=0, escape=False)
    rest = f"<p>The file has all {len(whole):,} rows.</p>" if len(whole) > MOST_ROWS else ""
    return f'<div class="wide">{html}</div>{rest}'


def _link(row: pd.Series, table: pd.DataFrame, folder: Path, page: Path) -> str:
    """To a member's answer. One that failed has its message instead."""
    member = Member({name.removesuffix(SWEPT): row[name] for name in swept_in(table)})
    stored, in_words, _ = member.files_in(folder)
    if not in_words.exists():
        return escape(" ".join(row["message"].split()))
    return " ".join(
        f'<a href="{_address(str(path), page)}">{title}</a>'
        for title, path in (("text", in_words), ("JSON", stored))
    )
