"""Write one table as CSV, Markdown, LaTeX and HTML."""

import re

import pandas as pd

from equiseek.storage import PathLike, write_atomically

_GREEK = {"σ": "sigma", "η": "eta", "δ": "delta", "ε": "varepsilon"}
_LATEX = str.maketrans(
    {symbol: rf"$\{name}$" for symbol, name in _GREEK.items()}
    | {symbol: "\\" + symbol for symbol in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "–": "--", "₀": "$_0$"}
    | {"×": r"$\times$", "≤": r"$\le$", "<": "$<$", ">": "$>$", "|": "$|$"}
)
_PAGE = """<!doctype html><meta charset="utf-8"><style>
table {border-collapse: collapse; font: 14px sans-serif}
th, td {border-bottom: 1px solid #ccc; padding: 3px 10px}
</style>
"""


def write_table(
    table: pd.DataFrame,
    csv: PathLike,
    markdown: PathLike,
    latex: PathLike,
    html: PathLike,
    summary: pd.DataFrame | None = None,
) -> None:
    """A summary stands above the table, except in the CSV file, which programs read."""
    parts = [part.fillna("").astype(str) for part in (summary, table) if part is not None]
    write_atomically(csv, parts[-1].to_csv(index=False))
    write_atomically(markdown, "\n".join(map(_as_markdown, parts)))
    write_atomically(latex, "\n".join(map(_as_latex, parts)))
    pages = (part.to_html(index=False, border=0, justify="left") for part in parts)
    write_atomically(html, _PAGE + "<br>".join(pages))


def _as_markdown(table: pd.DataFrame) -> str:
    escaped = table.map(_to_markdown).rename(columns=_to_markdown)
    return escaped.to_markdown(index=False, disable_numparse=True) + "\n"


def _to_markdown(text: str) -> str:
    """An underscore inside a word marks nothing, and nor does a lone & or closing bracket."""
    marks = r"[|*<\\`~$]|(?<![^\W_])_|_(?![^\W_])|&(?=#?\w+;)|(?<=\])[(\[]|:(?=//)"
    return re.sub(marks, r"\\\g<0>", " ".join(str(text).splitlines()))


def _as_latex(table: pd.DataFrame) -> str:
    styler = table.style.hide().format(_to_latex).format_index(_to_latex, axis="columns")
    return str(styler.to_latex(hrules=True))


def _to_latex(text: str) -> str:
    return text.translate(_LATEX)
