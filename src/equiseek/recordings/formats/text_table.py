"""Read a table of numbers from delimited text, as people and instruments save it."""

import csv
import io
import re
from collections import Counter

import pandas as pd

from equiseek.errors import InputError
from equiseek.recordings.entries import MISSING, SAMPLE_LINES, is_blank_or_value, is_value
from equiseek.recordings.headers import choose_names, is_numbering
from equiseek.recordings.tree import LEFT_OUT, TRANSPOSED, check_count, printable

DELIMITERS = ("\t", ";", ",", "|", " ")
COMMENT_MARKS = ("#", "%", "//", "!")
MOST_STATUS_LINES = 0.2  # of all lines
WIDEST_TABLE = 48  # a wider one with fewer lines than cells has a line for each variable
_PLAIN = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u200b": "", "\ufeff": ""})
Rows = list[list[str]]


class NoRows(InputError):
    """The text holds no table of numbers at all."""


def parse_table(text: str, source: object) -> pd.DataFrame:
    """Columns are named by the header, or numbered from 0 without one. The index counts lines."""
    lines = (text if text.isascii() else text.translate(_PLAIN)).split("\n")
    del text
    kept = [k for k, line in enumerate(lines) if line.strip(' \t,;|"') and not _is_comment(line)]
    # The data may start far down, and are nearly always what the file ends with.
    probe = [lines[k][:2000] for k in kept[:: 1 + len(kept) // SAMPLE_LINES]]
    delimiter = max(DELIMITERS, key=lambda mark: _fit(probe, mark))
    typical = [_cells(lines[k], delimiter) for k in kept[:: 1 + len(kept) // SAMPLE_LINES]]
    if not (width := _usual_width(typical)):
        raise NoRows(f"{source} has no rows of numbers. Give one row for each time.")
    check_count(len(kept) * width, source)
    if width > max(WIDEST_TABLE, len(kept)):
        table = parse_table(_transposed([_cells(lines[k], delimiter) for k in kept]), source)
        table.attrs[TRANSPOSED] = True
        return table
    numeric = _numeric_columns(typical, width)
    top = [_cells(lines[k], delimiter) for k in kept[: 10 * SAMPLE_LINES]]
    if (first := _first_data_row(top, numeric)) is None:
        raise NoRows(f"{source} has no rows of numbers. Give one row for each time.")
    # Files that were joined repeat their header, and exports can end with lines of text.
    heading = {lines[k] for k in kept[:first]}
    body = [k for k in kept[first:] if lines[k] not in heading]
    remarks = _status_lines(lines, body, delimiter, width) if numeric[0] == 0 else set()
    body = [k for k in body if k not in remarks] if remarks else body
    while len(body) > 1 and _is_footer(_cells(lines[body[-1]], delimiter), numeric):
        remarks.add(body.pop())
    longest = max(width, *map(len, top[first : first + SAMPLE_LINES]))
    table = _read_body(lines, body, delimiter, longest, source)
    table = _named(table, _rows_above(lines[: kept[first]], delimiter, width), width, source)
    if remarks:
        example = printable(lines[min(remarks)][:40].strip())
        table.attrs[LEFT_OUT] = f"{len(remarks):,} line(s) of text, such as '{example}'"
    return table


def _status_lines(lines: list[str], body: list[int], delimiter: str, width: int) -> set[int]:
    """Messages among the rows. A row that is whole but for its first cell is a fault instead."""
    found = set()
    for k in [k for k in body if lines[k][0].isalpha() or lines[k][0] in "[<>*="]:
        first, *others = _cells(lines[k], delimiter)
        is_row = len(others) == width - 1 and all(map(is_blank_or_value, others))
        if not is_blank_or_value(first) and (not is_row or (width == 1 and len(first) > 5)):
            found.add(k)
    return found if len(found) <= MOST_STATUS_LINES * len(body) else set()


def _read_body(
    lines: list[str], body: list[int], delimiter: str, width: int, source: object
) -> pd.DataFrame:
    decimal_comma = delimiter != "," and any(re.search(r"\d,\d", lines[k]) for k in body[:300])
    decimal_comma &= not any(re.search(r"\d,\d{3}\.", lines[k]) for k in body[:300])
    try:
        table = pd.read_csv(
            io.BytesIO("\n".join(lines[k].strip(" ") for k in body).encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            names=range(width),
            decimal="," if decimal_comma else ".",
            skipinitialspace=True,
            low_memory=False,
        )
    except (pd.errors.ParserError, ValueError) as error:
        place = re.search(r"line (\d+)", str(error))
        where = f", line {body[int(place[1]) - 1] + 1}" if place else ""
        raise InputError(
            f"{source}{where}: a row has more than {width} cells, or an unclosed quote. "
            "Give every row the same columns."
        ) from None
    if len(table) != len(body):
        raise InputError(f"{source} has a quote that spans lines. Keep each row on one line.")
    return table.set_axis(pd.Index(body) + 1)


def _named(table: pd.DataFrame, above: Rows, width: int, source: object) -> pd.DataFrame:
    filled = table.notna().any().to_numpy()
    used = max(k + 1 for k in range(len(filled)) if filled[k] or not k)
    table = table.iloc[:, :used]
    if names := choose_names([row for row in above if len(row) >= min(width, used)], used):
        columns = [name or ("" if k == 0 else k) for k, name in enumerate(names)]
        return table.set_axis(columns, axis="columns")
    short = above[-1] if above else []
    if len(short) >= 2 and choose_names([short], len(short)) and not any(map(is_value, short)):
        if len(short) == used - 1 and (table[0] == range(1, len(table) + 1)).all():
            return table.set_axis(["", *short], axis="columns")  # R leaves its row numbers unnamed
        raise InputError(
            f"{source}: the header names {len(short)} columns, and some rows have more. If the "
            "numbers have decimal commas, separate the columns with semicolons."
        )
    return table


def _rows_above(lines: list[str], delimiter: str, width: int) -> Rows:
    """The rows that could hold names. A comment can, if it has a word for each column."""
    rows = []
    for line in [line for line in lines if line.strip(' \t,;|"')][-40:]:
        bare = line.lstrip("#%/! ") if _is_comment(line) else line
        if delimiter == " ":
            bare = re.sub(r"\s+(?=[\[(])", "", bare).replace(",", " ")
        cells = _cells(bare, delimiter)
        # A sentence splits into cells too, and then only their number tells it from names.
        is_quoted = len(cells) == width - 1 and line.startswith('"')  # as R writes them
        if len(cells) == width or is_quoted or not (_is_comment(line) or delimiter == " "):
            rows.append(cells)
    return rows


def _first_data_row(rows: Rows, numeric: list[int]) -> int | None:
    """Settings hold numbers too, so the data start where a row and the next ones look alike."""

    def is_data(row: list[str]) -> bool:
        cells = [row[k] for k in numeric if k < len(row)]
        return len(row) > numeric[-1] and all(map(is_blank_or_value, cells)) and any(cells)

    def is_faulty(row: list[str]) -> bool:
        """Data with a bad cell, which must be reported and not taken for a header."""
        cells = [row[k] for k in numeric if k < len(row)]
        numbers = [cell for cell in cells if is_value(cell)]
        starts_as_data = bool(re.match(r"[-+.]?\d|#", cells[0])) if cells else False
        most = len(cells) == len(numeric) and len(numbers) >= max(1, len(cells) - 1)
        return starts_as_data and most and not is_numbering(numbers)

    flags = [is_data(row) for row in rows]
    steady = (
        k
        for k, flag in enumerate(flags)
        if flag and 4 * sum(flags[k : k + 8]) >= 3 * len(flags[k : k + 8])
    )
    if (first := next(steady, None)) is None:
        return None
    while first and (flags[first - 1] or is_faulty(rows[first - 1])):
        first -= 1
    whole_numbers = all(cell.isdecimal() for row in rows[first : first + 3] for cell in row if cell)
    names = [cell for cell in rows[first] if cell]
    is_header = len(names) > 1 and is_numbering(names) and not whole_numbers
    return first + 1 if is_header else first


def _is_footer(row: list[str], numeric: list[int]) -> bool:
    cells = [row[k] for k in numeric if k < len(row)]
    labelled = bool(cells) and cells[0][:1].isalpha() and cells[0].lower() not in MISSING | {"inf"}
    return labelled or not any(map(is_value, cells))


def _numeric_columns(rows: Rows, width: int) -> list[int]:
    """The columns that hold more numbers than words."""
    rows = [row for row in rows if len(row) == width and any(map(is_value, row))]
    values = [sum(is_value(row[k]) for row in rows) for k in range(width)]
    words = [sum(not is_blank_or_value(row[k]) for row in rows) for k in range(width)]
    balance = [count - against for count, against in zip(values, words, strict=True)]
    columns = [k for k in range(width) if balance[k] > len(rows) / 20]
    return columns or [balance.index(max(balance))]


def _transposed(rows: Rows) -> str:
    longest = max(map(len, rows))
    series = [row + [""] * (longest - len(row)) for row in rows if len(row) > WIDEST_TABLE]
    return "\n".join("\t".join(cells) for cells in zip(*series, strict=True))


def _is_comment(line: str) -> bool:
    line = line.lstrip(' \t"')
    return line.startswith(COMMENT_MARKS) and not line.startswith("#N/A")


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.replace("\t", " ").strip() if delimiter == " " else line
    try:
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in row]


def _usual_width(rows: Rows) -> int:
    """Each row votes with its numbers, so that a few long rows outweigh a title."""
    votes = Counter[int]()
    for row in rows:
        votes[len(row)] += sum(map(is_value, row[:100]))
    return max(+votes, key=votes.__getitem__, default=0)


def _fit(lines: list[str], delimiter: str) -> float:
    """How much of the text splits into values."""
    rows = [_cells(line, delimiter) for line in lines]
    width = _usual_width(rows)
    alike = [row for row in rows if len(row) == width or len(row) > WIDEST_TABLE]
    digits = sum(sum(map(str.isdigit, cell)) for row in alike for cell in row if is_value(cell))
    return digits + 0.5 if width > 1 else digits  # a tie goes to a mark that does split the lines
