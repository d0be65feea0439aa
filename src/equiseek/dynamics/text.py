"""Decode a text file however it was saved."""

import math
from pathlib import Path

from charset_normalizer import from_bytes

from equiseek.errors import InputError

# Left to choose among all code pages, the library reads a lone ° or µ in a table as Japanese. They
# agree on digits and punctuation, so with these only a name can come out wrong.
NARROW = ["utf_8", "cp1252", "latin_1"]
WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]  # in which any digit or sign has a zero byte


def check_size(path: Path, limit: int) -> None:
    if not path.is_file():
        raise InputError(f"{path} is not a file. Check the path.")
    if path.stat().st_size > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 1e6:g} MB. Use part of it.")


def read_text(path: Path, limit: int) -> str:
    check_size(path, limit)
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return decoded(raw, path)


def decoded(raw: bytes, source: object) -> str:
    allowed = NARROW + WIDE if b"\0" in raw else NARROW
    # Tables and equations are no prose, so no reading is refused for looking disorderly.
    found = from_bytes(raw, cp_isolation=allowed, threshold=math.inf, preemptive_behaviour=False)
    text = str(found.best())
    if "\0" in text[:4000]:
        raise InputError(f"{source} is not a text file. Save it as CSV, .npy, .mat or HDF5.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")
