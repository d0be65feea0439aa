"""Excel and ODS workbooks. Each sheet is read as the text table that it would export."""

import csv
import datetime
import io
from typing import Any, BinaryIO

from python_calamine import CalamineWorkbook

from equiseek.recordings.formats.text_table import NoRows, parse_table
from equiseek.recordings.tree import Tree, check_count

ENCRYPTED = "EncryptedPackage".encode("utf-16-le")  # the part in which Office keeps a locked file


def read(stream: BinaryIO, source: str) -> Tree:
    tree: Tree = {}
    if ENCRYPTED in stream.read():
        raise ValueError("it has a password")
    stream.seek(0)
    book = CalamineWorkbook.from_filelike(stream)
    for name in book.sheet_names:
        sheet, text = book.get_sheet_by_name(name), io.StringIO()
        check_count(sheet.height * sheet.width, source)
        blank_rows, rows = sheet.start[0] if sheet.start else 0, sheet.to_python()
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
            map(_as_text, row) for row in rows
        )
        try:
            tree[name] = parse_table(
                "\n" * blank_rows + text.getvalue(), f"{source}, sheet '{name}'"
            )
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
