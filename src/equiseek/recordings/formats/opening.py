"""Open each kind of file as a tree. Nothing is unpickled."""

import gzip
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import BinaryIO, NamedTuple, TypeVar

from equiseek.dynamics.text import check_size, decoded, read_text
from equiseek.errors import InputError
from equiseek.recordings.formats.labview import is_labview, read_labview
from equiseek.recordings.formats.serial_log import as_table
from equiseek.recordings.formats.text_table import NoRows, parse_table
from equiseek.recordings.tree import (
    MAX_FIELD_BYTES,
    MAX_FILE_BYTES,
    Files,
    Tree,
    check_unpacked,
    plant,
)
from equiseek.runtime.guard import guarded

SECONDS_PER_MEGABYTE = 3
T = TypeVar("T")


class Format(NamedTuple):
    """Each module has a function read(stream, name). It is imported only when needed."""

    title: str
    module: str


FORMATS = {
    **dict.fromkeys((".h5", ".hdf5", ".hdf", ".he5"), Format("HDF5", "hdf5")),
    **dict.fromkeys((".nc", ".nc4", ".cdf"), Format("NetCDF", "netcdf")),
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), Format("a workbook", "workbooks")),
    **dict.fromkeys((".npy", ".npz"), Format("a NumPy file", "numpy_files")),
    **dict.fromkeys((".parquet", ".pq"), Format("Parquet", "parquet")),
    ".mat": Format("a MATLAB file", "matlab"),
    ".tdms": Format("TDMS", "tdms"),
    ".wav": Format("WAV", "wav"),
}
OF_ARRAYS = ("hdf5", "netcdf", "numpy_files", "matlab")
PACKED = {".gz": "gzip", ".zip": "a zip archive"}
# Lines of these would pass for rows of a table.
OTHER_TEXTS = re.compile(r"\s*(<[?!]?\w+[\s>]|\{\s*[\"\\]|\[\s*[\[{]|%%MatrixMarket|%PDF|%!PS)")


def read_file(path: Path, use: Callable[[Tree], T]) -> T:
    """What `use` makes of the tree, whose arrays may be read only while it runs."""
    if (suffix := path.suffix.lower()) not in {*FORMATS, *PACKED}:
        _refuse_by_suffix(str(path))
        return use(_from_text(read_text(path, MAX_FILE_BYTES), str(path)))

    def read() -> T:
        with _blaming(str(path), OSError), path.open("rb") as stream:
            return use(_opened(stream, str(path), may_unpack=True))

    may_hold_a_field = suffix in FORMATS and FORMATS[suffix].module in OF_ARRAYS
    check_size(path, MAX_FIELD_BYTES if may_hold_a_field else MAX_FILE_BYTES)
    if not path.stat().st_size:
        raise _unreadable(str(path), EOFError("it is empty"))
    if suffix in FORMATS:  # here, so that a list of files loads its library once
        _reader(suffix)
    return guarded(read, path, SECONDS_PER_MEGABYTE)


def _reader(suffix: str) -> Callable[[BinaryIO, str], Tree]:
    module = import_module(f"equiseek.recordings.formats.{FORMATS[suffix].module}")
    return module.read


def _opened(stream: BinaryIO, name: str, may_unpack: bool) -> Tree:
    _refuse_by_suffix(name)
    suffix = Path(name).suffix.lower()
    if suffix not in {*FORMATS, *PACKED}:
        return _from_text(decoded(stream.read(), name), name)
    if suffix in PACKED and not may_unpack:
        raise InputError(f"{name} is packed twice. Unpack it once.")
    # Each library has errors of its own, and Rust's panic is no Exception.
    with _blaming(name, BaseException), warnings.catch_warnings(action="ignore"):
        if suffix in FORMATS:
            return _reader(suffix)(stream, name)
        return _from_gzip(stream, name) if suffix == ".gz" else _from_zip(stream, name)


def _from_text(text: str, name: str) -> Tree:
    if OTHER_TEXTS.match(text) or Path(name).suffix.lower() in (".tar", ".jsonl"):
        raise NoRows(f"{name} is not a table, nor in a format that is read. Save it as CSV.")
    return read_labview(text, name) if is_labview(text) else parse_table(as_table(text), name)


def _from_gzip(stream: BinaryIO, name: str) -> Tree:
    unpacked = io.BytesIO()
    with gzip.GzipFile(fileobj=stream) as file:
        while part := file.read(1 << 24):
            unpacked.write(part)
            check_unpacked(unpacked.tell(), name)
    unpacked.seek(0)
    return _opened(unpacked, name[: -len(".gz")], may_unpack=False)


def _from_zip(stream: BinaryIO, name: str) -> Tree:
    tree = Files()
    with zipfile.ZipFile(stream) as archive:
        members = [each for each in archive.infolist() if not each.is_dir()]
        check_unpacked(sum(each.file_size for each in members), name)
        for member in members:
            inner, content = PurePosixPath(member.filename), io.BytesIO(archive.read(member))
            is_hidden = any(re.match(r"\.[^.]|__MACOSX", part) for part in inner.parts)
            is_known = inner.suffix.lower() in {*FORMATS, *PACKED}
            if is_hidden or not (is_known or _is_text(content.getvalue())):
                plant(tree, member.filename, "no recording", Files)
                continue
            try:
                leaf = _opened(content, f"{name}/{member.filename}", may_unpack=False)
            except NoRows:
                leaf = "no table of numbers"
            plant(tree, str(inner.with_suffix("")), leaf, Files)
    return tree


def _is_text(content: bytes) -> bool:
    try:
        decoded(content[:4000], "")
    except InputError:
        return False
    return True


def _refuse_by_suffix(name: str) -> None:
    if (suffix := Path(name).suffix.lower()) in (".bz2", ".xz", ".zst", ".7z"):
        raise InputError(
            f"{name}: {suffix} compression is not read. Unpack it, or use .gz or .zip."
        )
    if name.lower().endswith((".pkl", ".pickle")):
        raise InputError(f"{name}: pickles can run code, so they are not read. Save it as .npz.")


@contextmanager
def _blaming(name: str, errors: type[BaseException]) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except errors as error:
        raise _unreadable(name, error) from None


def _unreadable(name: str, error: BaseException) -> InputError:
    cause, suffix = " ".join(str(error).split())[:200], Path(name).suffix.lower()
    if isinstance(error, PermissionError):
        return InputError(f"Cannot read {name}: {error.strerror}.")
    if "password" in cause.lower():
        return InputError(f"{name} is protected by a password. Save a copy without one.")
    if "limit exceeded" in cause:
        return InputError(f"{name} holds more than can be read: {cause}. Use part of it.")
    if isinstance(error, NotImplementedError) or re.search(
        "Unknown wave file|Unsupported bit", cause
    ):
        return InputError(f"{name} is of a variant that is not read: {cause}. Save it in another.")
    if "pickle" in cause.lower():
        return InputError(
            f"Cannot read {name}: it is damaged or holds Python objects. Save plain numeric arrays."
        )
    return InputError(
        f"Cannot read {name} as {PACKED.get(suffix) or FORMATS[suffix].title}: "
        f"{cause or type(error).__name__}. It is damaged, cut short, or in another format. Copy or "
        "export it again."
    )
