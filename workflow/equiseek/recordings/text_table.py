"""Read a table of numbers from delimited text, as people and instruments save it."""

import csv
import io
import re
from pathlib import Path

import pandas as pd

from equiseek.dynamics.text import read_text
from equiseek.errors import InputError

DELIMITERS = ("\t", ";", ",", "|", " ")
COMMENT_MARKS = ("#", "%", "//", "!")
MISSING = {"", "na", "n/a", "nan", "null", "none", "#n/a", "nat", "-", "--", "?", ".", "missing"}
SAMPLE_LINES = 300
_NUMBER = re.compile(r"[-+]?((\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?|inf)")
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}.*|\d+:\d\d.*")
_PLAIN = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u200b": "", "\ufeff": ""})


def read_text_table(path: Path, limit: int) -> pd.DataFrame:
    """Columns are named by the header, or numbered from 0 without one. The index counts lines."""
    text = read_text(path, limit)
    lines = (text if text.isascii() else text.translate(_PLAIN)).split("\n")
    del text
    kept = [
        number
        for number, line in enumerate(lines)
        if line.strip(' \t,;|"') and not _is_comment(line)
    ]
    sample = [lines[number] for number in kept[:SAMPLE_LINES]]
    delimiter = max(DELIMITERS, key=lambda mark: _fit(sample, mark))
    rows = [_cells(line, delimiter) for line in sample]
    width = _usual_width(rows)
    # A title can hold a number or a date too, so the data start at a row with the usual count.
    counts = [sum(_is_value(c) or c.lower() in MISSING for c in row) for row in rows]
    usual = max(set(counts) - {0}, key=counts.count, default=1)
    first = next(
        (i for i, row in enumerate(rows) if _is_data(row, width) and counts[i] >= usual), None
    )
    if first is None:
        raise InputError(f"{path} has no rows of numbers. Give one row for each time.")
    # A row with one bad cell, between the header and the data, is data and must be reported.
    start = first
    while start and len(rows[start - 1]) == width and _is_data(rows[start - 1], width):
        start -= 1
    if start and len(rows[start - 1]) == width and all(rows[start - 1][1:]):
        first = start
    header = _header(lines[: kept[first]], delimiter, width)
    body = kept[first:]
    # Files that were joined repeat their header, and exports can end with a line of text.
    heading = {lines[number] for number in kept[:first]}
    body = [number for number in body if lines[number] not in heading]
    while not _is_data(_cells(lines[body[-1]], delimiter), width):
        body.pop()
    decimal_comma = delimiter != "," and any(re.search(r"\d,\d", line) for line in sample[first:])
    content = "\n".join(lines[number].strip(" ") for number in body)
    longest = max([len(header), *(len(row) for row in rows[first:])])
    try:
        table = pd.read_csv(
            io.BytesIO(content.encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            names=range(longest),
            decimal="," if decimal_comma else ".",
            skipinitialspace=True,
            low_memory=False,
        )
    except (pd.errors.ParserError, ValueError) as error:
        place = re.search(r"line (\d+)", str(error))
        where = f", line {body[int(place[1]) - 1] + 1}" if place else ""
        raise InputError(
            f"{path}{where}: a row has more than {longest} cells, or an unclosed quote. "
            "Give every row the same columns."
        ) from None
    if len(table) != len(body):
        raise InputError(f"{path} has a quote that spans lines. Keep each row on one line.")
    if header and table.iloc[:, len(header) :].notna().any(axis=None):
        raise InputError(
            f"{path}: the header names {len(header)} columns, and some rows have more. If the "
            "numbers have decimal commas, separate the columns with semicolons."
        )
    table.index = pd.Index(body) + 1
    if header:
        table = table.iloc[:, : len(header)].set_axis(header, axis="columns")
    return table


def as_numbers(column: pd.Series, name: str) -> pd.Series:
    """Floats, with NaN for missing values. Other text is an error that names its place."""
    if pd.api.types.is_complex_dtype(column):
        raise InputError(f"Column '{name}' is complex. Split it into real and imaginary parts.")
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


def _is_comment(line: str) -> bool:
    line = line.lstrip(' \t"')
    return line.startswith(COMMENT_MARKS) and not line.startswith("#N/A")


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.replace("\t", " ").strip() if delimiter == " " else line
    try:
        return [
            c.strip()
            for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return [line]


def _is_value(cell: str) -> bool:
    return bool(
        _NUMBER.fullmatch(cell.strip("'"))
        or (_DATE.fullmatch(cell) and not re.search(r"[;,\t|]| .* .* ", cell))
    )


def _is_data(row: list[str], width: int) -> bool:
    values, filled = sum(map(_is_value, row)), sum(cell.lower() not in MISSING for cell in row)
    return values > 0 and 2 * values >= filled and 2 * len(row) > width


def _usual_width(rows: list[list[str]]) -> int:
    widths = [len(row) for row in rows if any(map(_is_value, row))]
    return max(set(widths), key=widths.count, default=0)


def _fit(lines: list[str], delimiter: str) -> float:
    """The share of the text that splits into values, on rows of the usual width."""
    rows = [_cells(line, delimiter) for line in lines]
    width = _usual_width(rows)
    cells = [cell for row in rows if len(row) == width for cell in row]
    digits = sum(sum(map(str.isdigit, cell)) for cell in cells if _is_value(cell))
    return digits + 0.5 * (width > 1)


def _header(lines: list[str], delimiter: str, width: int) -> list[str]:
    """The line of names above the data. A line of units may follow it, and it may be a comment."""
    found: list[str] = []
    for line in reversed([line for line in lines if line.strip(' \t,;|"')]):
        commented = _is_comment(line)
        bare = line.lstrip("#%/! ") if commented else line
        if delimiter == " ":
            bare = re.sub(r"\s+(?=[\[(])", "", bare).replace(",", " ")
        cells = _cells(bare, delimiter)
        while len(cells) > width and not cells[-1]:
            cells.pop()
        named = sum(map(bool, cells))
        fits = len(cells) == width or (not commented and not found and 2 <= len(cells) < width)
        if not fits or 2 * named <= len(cells):
            if found or commented:
                break
            continue
        if found and (commented or not _looks_like_units(found)):
            break
        found = cells
    return found


def _looks_like_units(cells: list[str]) -> bool:
    unit = r"|[\[(].*[\])]|.*/.*|[-1%]|[kmµμnc]?(s|m|g|V|A|N|K|Hz|Pa|rad)|deg|sec|min|a\.u\.|°C?"
    return all(re.fullmatch(unit, cell) for cell in cells)
