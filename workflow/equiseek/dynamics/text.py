"""Decode a text file however it was saved."""

import codecs
from pathlib import Path

from equiseek.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
    head = raw[:400]
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        # Legacy code pages agree on digits and punctuation, so only a name can come out wrong.
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text[:4000]:
        raise InputError(f"{source} is not a text file. Save it as CSV, .npy, .mat or HDF5.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")
