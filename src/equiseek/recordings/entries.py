"""What the text in a table's cells stands for: numbers, dates, labels or nothing."""

import re

import pandas as pd

from equiseek.errors import InputError

MISSING = {"", "na", "n/a", "nan", "null", "none", "#n/a", "nat", "-", "--", "?", ".", "missing"}
SAMPLE_LINES = 300
NUMBER = re.compile(r"[-+]?((\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?|inf)")
_GROUPED = re.compile(r"[-+]?\d{1,3}([ '’.,]\d{3})+([.,]\d*)?")
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}.*|(\d+ days )?\d+:\d\d.*")


def is_value(cell: str) -> bool:
    return bool(
        NUMBER.fullmatch(cell.strip("'"))
        or (_DATE.fullmatch(cell) and not re.search(r"[;\t|]|(?<!:\d\d),|,.*[.,]| .* .* ", cell))
    )


def is_blank_or_value(cell: str) -> bool:
    return is_value(cell) or cell.lower() in MISSING or bool(_GROUPED.fullmatch(cell))


def as_numbers(column: pd.Series, name: str) -> pd.Series:
    """Floats, with NaN for missing values. Other text is an error that names its place."""
    if pd.api.types.is_numeric_dtype(column):
        return column.astype(float)
    text = column.astype(str).fillna("").str.strip(" \t'\"")
    text = text.str.replace(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", regex=True)
    text = text.str.replace(r"(?<=\d)[ '’](?=\d{3})", "", regex=True)
    commas = text[text.str.contains(",")]
    if (
        commas.str.fullmatch(r"[-+]?\d*,\d+([eE].*)?").all()
        and not text.str.contains(".", regex=False).any()
    ):
        if not commas.str.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}").all():
            text = text.str.replace(",", ".")
    elif commas.str.fullmatch(r"[-+]?\d{1,3}(,\d{3})+\.\d*").all():
        text = text.str.replace(",", "")
    elif commas.str.fullmatch(r"[-+]?\d{1,3}(\.\d{3})*,\d+").all() and len(commas) > 0.9 * len(
        text
    ):
        text = text.str.replace(".", "", regex=False).str.replace(",", ".")
    numbers = pd.to_numeric(text, errors="coerce").astype(float)
    for place, cell in text[numbers.isna() & ~text.str.lower().isin(MISSING)].items():
        raise InputError(
            f"Column '{name}', line {place}: {cell[:40]!r} is not a plain number. "
            "Correct it, or choose other columns with --columns."
        )
    return numbers


def is_textual(column: pd.Series) -> bool:
    """Whether a column holds labels or dates, as opposed to numbers with a few faults."""
    if pd.api.types.is_numeric_dtype(column):
        return False
    cells = column.dropna().head(SAMPLE_LINES).astype(str).str.strip()
    return bool(
        cells.str.fullmatch(r"[-+'\"]*[\d.,' ’]+([eEdD][-+]?\d+)?\s*\S{0,3}").mean() < 0.5
        or is_dated(column)
    )


def is_dated(column: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(column):
        return False
    cells = column.dropna().head(SAMPLE_LINES).astype(str).str.strip()
    return column.dtype.kind in "mM" or bool(cells.str.fullmatch(_DATE.pattern).mean() > 0.5)
