"""A user's own systems as one page, which opens offline: each answer in words, and its plot."""

import os
from dataclasses import dataclass
from html import escape
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from equiseek.answers.describe import headline
from equiseek.answers.result import Result
from equiseek.pipeline.overview import HEAD
from equiseek.storage import write_atomically

MOST_ROWS = 500


@dataclass(frozen=True)
class Entry:
    """Each of `answers` is a group file or a sweep's table, under its title."""

    name: str
    answers: dict[str, str]
    pictures: list[str]


def write_page(page: Path, entries: list[Entry]) -> None:
    links = (f'<a href="#{quote(each.name)}">{escape(each.name)}</a>' for each in entries)
    contents = " · ".join(links) or "Add some to <code>systems</code> in config.yaml."
    parts = [HEAD, "<h1>Your systems</h1>", f"<p>{contents}</p>"]
    for entry in entries:
        parts.append(f'<h2 id="{escape(entry.name)}">{escape(entry.name)}</h2>')
        for title, path in entry.answers.items():
            link = f'<a href="{_address(path, page)}">{escape(Path(path).name)}</a>'
            body = _table(Path(path)) if path.endswith(".csv") else _answer(Result.load(path))
            parts.append(f"<h3>{escape(title)} ({link})</h3>{body}")
        for path in entry.pictures:
            alt = escape(f"The plot of {Path(path).stem}")
            parts.append(f'<figure><img src="{_address(path, page)}" alt="{alt}"></figure>')
    write_atomically(page, "\n".join(parts))


def _address(path: str, page: Path) -> str:
    return quote(Path(os.path.relpath(path, page.parent)).as_posix())


def _answer(result: Result) -> str:
    return f"<p><b>{escape(headline(result))}</b></p><pre>{escape(str(result))}</pre>"


def _table(path: Path) -> str:
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    shown = table.filter(regex=r"^(?!.*_(low|high)$)").head(MOST_ROWS)
    rest = f"<p>The file has all {len(table):,} rows.</p>" if len(table) > MOST_ROWS else ""
    return f'<div class="wide">{shown.to_html(index=False, border=0)}</div>{rest}'
