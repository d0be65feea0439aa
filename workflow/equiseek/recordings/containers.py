"""Open each kind of file as a tree. Sizes are checked first, and nothing is unpickled."""

import logging
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from equiseek.dynamics.text import check_size, read_text
from equiseek.errors import InputError
from equiseek.recordings.text_table import parse_table, without_labview_headers
from equiseek.recordings.tree import (
    MAX_ARRAYS,
    MAX_FILE_BYTES,
    Tree,
    check_count,
    check_unpacked,
    plant,
)
from equiseek.storage import load_record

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
        from equiseek.recordings.workbooks import read_workbook

        return read_workbook(path)
    if suffix == ".mat":
        from equiseek.recordings.matlab import is_matlab, read_matlab

        return read_matlab(path) if is_matlab(path) else _hdf5(path, stack)
    if suffix in HDF5_SUFFIXES:
        return _hdf5(path, stack)
    return {"Parquet": _parquet, "TDMS": _tdms}.get(FORMATS[suffix], _numpy)(path)


def _numpy(path: Path) -> Tree:
    if not zipfile.is_zipfile(path):
        return np.load(path, mmap_mode="r", allow_pickle=False)
    tree: Tree = {}
    with np.load(path, allow_pickle=False) as archive:
        check_unpacked(sum(entry.file_size for entry in archive.zip.infolist()), path)
        for name in archive:
            try:
                plant(tree, name, np.asarray(archive[name]))
            except ValueError as error:
                if "pickle" not in str(error).lower():
                    raise
                plant(tree, name, "Python objects, which are never loaded")
    return tree


def _hdf5(path: Path, stack: ExitStack) -> Tree:
    import h5py

    # Through a plain handle, so that neither locks nor another open handle can get in the way.
    file = stack.enter_context(h5py.File(stack.enter_context(path.open("rb")), "r"))
    if "versions" in file.attrs and "kind" in file.attrs:
        return _simulation(path)
    names: list[str] = []
    file.visit(names.append)
    if len(names) > MAX_ARRAYS:
        raise InputError(f"{path} holds more than {MAX_ARRAYS:,} arrays. Use part of it.")
    tree: Tree = {}
    for name in names:
        if isinstance(dataset := file[name], h5py.Dataset):
            elsewhere = dataset.is_virtual or dataset.external
            note = "stored in another file" if elsewhere else "empty" * (dataset.shape is None)
            plant(tree, name, note or dataset)
    return tree


def _simulation(path: Path) -> Tree:
    record = load_record(path)
    if "states" not in record.arrays:
        raise InputError(
            f"{path} holds no trajectories. Use a file from results/shared/simulations."
        )
    count, steps, n = record["states"].shape
    table = pd.DataFrame(record["states"].reshape(-1, n), columns=record.info["variables"])
    clock = np.tile(np.arange(steps) * record.settings["dt"], count)
    return table.assign(trajectory=np.arange(count).repeat(steps), time=clock)


def _parquet(path: Path) -> Tree:
    from pyarrow.parquet import ParquetFile

    with path.open("rb") as stream:
        file = ParquetFile(stream)
        groups = [file.metadata.row_group(k) for k in range(file.num_row_groups)]
        check_count(sum(g.column(k).num_values for g in groups for k in range(g.num_columns)), path)
        check_unpacked(sum(group.total_byte_size for group in groups), path)
        return file.read().to_pandas()


def _tdms(path: Path) -> Tree:
    """A table for each group. Channels with different timings each get a clock."""
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)
    tree: Tree = {}
    with path.open("rb") as stream, TdmsFile.open(stream) as file:
        if file.file_status.incomplete_final_segment:
            raise EOFError("its last segment is incomplete")
        groups = {g.name: [c for c in g.channels() if len(c)] for g in file.groups()}
        check_count(sum(len(c) for channels in groups.values() for c in channels), path)
        for name, channels in groups.items():
            columns, timing = [], None
            for channel in channels:
                own = [channel.properties.get(key) for key in ("wf_increment", "wf_start_offset")]
                if own[0] and own != timing:
                    clock, timing = (own[1] or 0) + own[0] * np.arange(len(channel)), own
                    columns.append(pd.Series(clock, name="time"))
                columns.append(pd.Series(channel[:], name=channel.name))
            tree[name] = pd.concat(columns, axis=1) if columns else "empty"
    return tree
