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
    table: pd.DataFrame, csv: PathLike, markdown: PathLike, latex: PathLike, html: PathLike
) -> None:
    table = table.fillna("").astype(str)
    write_atomically(csv, table.to_csv(index=False))
    escaped = table.map(lambda cell: re.sub(r"([|*<\\])", r"\\\1", cell))
    write_atomically(markdown, escaped.to_markdown(index=False, disable_numparse=True) + "\n")
    styler = table.style.hide().format(_to_latex).format_index(_to_latex, axis="columns")
    write_atomically(latex, styler.to_latex(hrules=True))
    write_atomically(html, _PAGE + table.to_html(index=False, border=0, justify="left"))


def _to_latex(text: str) -> str:
    return text.translate(_LATEX)
