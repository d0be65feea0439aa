"""Excel and ODS workbooks. Each sheet is read as the text table that it would export."""

import csv
import datetime
import io
import re
import zipfile
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook

from equiseek.recordings.formats.text_table import NoRows, parse_table
from equiseek.recordings.tree import Tree, check_count, check_unpacked


def read_workbook(path: Path) -> Tree:
    if zipfile.is_zipfile(path):
        _check_size(path)
    tree: Tree = {}
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    for name in book.sheet_names:
        sheet, text = book.get_sheet_by_name(name), io.StringIO()
        check_count(sheet.height * sheet.width, path)
        blank_rows, rows = sheet.start[0] if sheet.start else 0, sheet.to_python()
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
            map(_as_text, row) for row in rows
        )
        try:
            tree[name] = parse_table("\n" * blank_rows + text.getvalue(), f"{path}, sheet '{name}'")
        except NoRows:
            tree[name] = "no table of numbers"
    return tree


def _as_text(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.isoformat(timespec="microseconds")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return " ".join(str(cell).split())


def _check_size(path: Path) -> None:
    """A sheet unpacks to its whole rectangle, however few of the cells are filled."""
    with zipfile.ZipFile(path) as archive:
        check_unpacked(sum(entry.file_size for entry in archive.infolist()), path)
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                check_count(_excel_rectangle(archive.read(name)), path)
            elif name == "content.xml":
                check_count(_ods_rectangle(archive.read(name)), path)


def _excel_rectangle(sheet: bytes) -> int:
    rows = width = 0
    for cell in re.finditer(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>', sheet):
        column = sum((letter - 64) * 26**place for place, letter in enumerate(cell[1][::-1]))
        rows, width = max(rows, int(cell[2])), max(width, column)
    return rows * width


def _ods_rectangle(content: bytes) -> int:
    """Empty rows and cells are stored as repeats, which count once a filled cell follows."""
    row = column = rows = width = 0
    for tag in re.finditer(rb"<table:table(?:-(row|cell))?(\s[^>]*|)>", content):
        if not tag[1]:  # the next sheet
            row = 0
            continue
        repeats = int(found[1]) if (found := re.search(rb'repeated="(\d{1,18})"', tag[2])) else 1
        row, column = (row + repeats, 0) if tag[1] == b"row" else (row, column + repeats)
        if b"value-type" in tag[2]:
            rows, width = max(rows, row), max(width, column)
    return rows * width
