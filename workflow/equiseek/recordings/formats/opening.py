"""Open each kind of file as a tree. Sizes are checked first, and nothing is unpickled."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from equiseek.dynamics.text import check_size, read_text
from equiseek.errors import InputError
from equiseek.recordings.formats.hdf5 import read_hdf5
from equiseek.recordings.formats.labview import without_labview_headers
from equiseek.recordings.formats.numpy_files import read_numpy
from equiseek.recordings.formats.parquet import read_parquet
from equiseek.recordings.formats.tdms import read_tdms
from equiseek.recordings.formats.text_table import parse_table
from equiseek.recordings.tree import (
    MAX_FILE_BYTES,
    Tree,
)

HDF5_SUFFIXES = (".h5", ".hdf5", ".hdf", ".he5")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
FORMATS = {
    **dict.fromkeys(HDF5_SUFFIXES, "HDF5"),
    **dict.fromkeys(WORKBOOK_SUFFIXES, "a workbook"),
    **dict.fromkeys((".npy", ".npz"), "a NumPy file"),
    **dict.fromkeys((".parquet", ".pq"), "Parquet"),
    ".mat": "a MATLAB file",
    ".tdms": "TDMS",
}


@contextmanager
def opened(path: Path) -> Iterator[Tree]:
    """HDF5 arrays are read only when used, so the tree is valid only inside the block."""
    suffix = path.suffix.lower()
    if suffix in (".pkl", ".pickle"):
        raise InputError(f"{path}: pickles can run code, so they are not read. Save it as .npz.")
    if suffix not in FORMATS:
        text = read_text(path, MAX_FILE_BYTES)
        yield parse_table(without_labview_headers(text), path)
        return
    check_size(path, MAX_FILE_BYTES)
    with ExitStack() as stack:
        with _blaming_the_file(path):
            tree = _open_binary(path, suffix, stack)
        try:
            yield tree
        except OSError as error:
            raise _unreadable(path, error) from None


@contextmanager
def _blaming_the_file(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # each library has its own, and Rust's panic is no Exception
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: BaseException) -> InputError:
    if isinstance(error, PermissionError):
        return InputError(f"Cannot read {path}: {error.strerror}.")
    if "pickle" in str(error).lower():
        return InputError(
            f"Cannot read {path}: it is damaged or holds Python objects. Save plain numeric arrays."
        )
    cause = "it is empty" if not path.stat().st_size else " ".join(str(error).split())[:200]
    return InputError(
        f"Cannot read {path} as {FORMATS[path.suffix.lower()]}: {cause or type(error).__name__}. "
        "It is damaged, cut short, or in another format. Copy or export it again."
    )


def _open_binary(path: Path, suffix: str, stack: ExitStack) -> Tree:
    if suffix in WORKBOOK_SUFFIXES:
        from equiseek.recordings.formats.workbooks import read_workbook

        return read_workbook(path)
    if suffix == ".mat":
        from equiseek.recordings.formats.matlab import is_matlab, read_matlab

        return read_matlab(path) if is_matlab(path) else read_hdf5(path, stack)
    if suffix in HDF5_SUFFIXES:
        return read_hdf5(path, stack)
    return {"Parquet": read_parquet, "TDMS": read_tdms}.get(FORMATS[suffix], read_numpy)(path)
