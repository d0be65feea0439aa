"""Write one table as CSV, Markdown, LaTeX and HTML."""

import re
from collections.abc import Mapping

import pandas as pd

from equiseek.answers.latex import escaped
from equiseek.storage import PathLike, write_atomically

KINDS = ("csv", "md", "tex", "html")  # the keys of a table's files
ROWS_ON_A_PAGE = 40
HEAD = """<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width"><title>equiseek results</title><style>
body {font: 15px/1.5 sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem}
figure {margin: 2rem 0} img {max-width: 100%} table {border-collapse: collapse; margin: 1rem 0}
pre {white-space: pre-wrap; overflow-wrap: anywhere} .wide {overflow-x: auto}
th, td {border-bottom: 1px solid #ccc; padding: 3px 10px; text-align: left}
</style>"""
_PAGE = """<!doctype html><meta charset="utf-8"><style>
table {border-collapse: collapse; font: 14px sans-serif}
th, td {border-bottom: 1px solid #ccc; padding: 3px 10px}
</style>
"""


def write_table(
    table: pd.DataFrame,
    files: Mapping[str, PathLike],
    summary: pd.DataFrame | None = None,
    in_print: pd.DataFrame | None = None,
) -> None:
    """A summary stands above the table, except in the CSV file, which programs read.

    `in_print` is a narrower form of the table for LaTeX, which is then cut into pages.
    """
    csv, markdown, latex, html = (files[kind] for kind in KINDS)
    parts = [as_words(part) for part in (summary, table) if part is not None]
    write_csv(table, csv)
    write_atomically(markdown, "\n".join(map(_as_markdown, parts)))
    write_atomically(
        latex, "\n".join(map(_as_latex, parts)) if in_print is None else _paged(in_print)
    )
    pages = (part.to_html(index=False, border=0, justify="left") for part in parts)
    write_atomically(html, _PAGE + "<br>".join(pages))


def write_csv(table: pd.DataFrame, path: PathLike) -> None:
    safe = as_words(table).map(_as_text).rename(columns=_as_text)
    write_atomically(path, safe.to_csv(index=False))


def read_csv(path: PathLike) -> pd.DataFrame:
    """The cells as text, as they were before `write_csv`."""
    cells = pd.read_csv(path, dtype=str, keep_default_na=False)
    return cells.replace(r"^'(?=[-+=@])", "", regex=True)


def as_words(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype(object).where(table.notna(), "").astype(str)


def _as_text(cell: str) -> str:
    """A spreadsheet would run =1+1 as a formula. A leading apostrophe marks it as text."""
    is_formula = re.match(r"[=@]|[-+].*[(!|]|[-+][^\W\d]", str(cell)) and cell != "-inf"
    return f"'{cell}" if is_formula else cell


def _paged(table: pd.DataFrame) -> str:
    starts = range(0, len(table), ROWS_ON_A_PAGE)
    pages = (_as_latex(table.iloc[k : k + ROWS_ON_A_PAGE].astype(str)) for k in starts)
    return "\n".join(
        f"\\noindent{{\\footnotesize\\setlength{{\\tabcolsep}}{{4pt}}%\n{page}}}\n"
        for page in pages
    )


def _as_markdown(table: pd.DataFrame) -> str:
    marked = table.map(_to_markdown).rename(columns=_to_markdown)
    return marked.to_markdown(index=False, disable_numparse=True) + "\n"


def _to_markdown(text: str) -> str:
    """An underscore inside a word marks nothing, and nor does a lone & or closing bracket."""
    marks = r"[|*<\\`~$]|(?<![^\W_])_|_(?![^\W_])|&(?=#?\w+;)|(?<=\])[(\[]|:(?=//)"
    return re.sub(marks, r"\\\g<0>", " ".join(str(text).splitlines()))


def _as_latex(table: pd.DataFrame) -> str:
    styler = table.style.hide().format(_to_latex).format_index(_to_latex, axis="columns")
    return str(styler.to_latex(hrules=True))


def _to_latex(text: str) -> str:
    """After the end of a row, a leading [ or * would be read as its option."""
    return re.sub(r"^[\[*]", r"{\g<0>}", escaped(text))
