"""Turn files, arrays and DataFrames into tables. Nothing is ever unpickled."""

import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from equiseek.dynamics.text import check_size
from equiseek.errors import InputError
from equiseek.recordings.text_table import read_text_table
from equiseek.storage import load_record

MAX_FILE_BYTES = 500_000_000
MAX_VALUES = 50_000_000
HDF5_SUFFIXES = (".h5", ".hdf5", ".hdf", ".he5")
TIME_NAMES = {
    "t",
    "time",
    "times",
    "timestamp",
    "datetime",
    "date",
    "year",
    "tspan",
    "seconds",
    "sec",
    "elapsed",
    "zeit",
}


def read_table(source: Any) -> pd.DataFrame:
    """Columns without a name are numbered from 0."""
    if isinstance(source, pd.Series | pd.DataFrame):
        table = pd.DataFrame(source)
        indexed = any(table.index.names) or table.index.dtype.kind in "fmM"
        if indexed and not any(table.index.names):
            table = table.rename_axis("time")
        return table.reset_index(drop=not indexed, allow_duplicates=True)
    if not isinstance(source, str | os.PathLike):
        return _from_array(source, "the array")
    path = Path(source)
    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".xls", ".ods", ".pkl", ".pickle", ".parquet"):
        raise InputError(f"{path}: {suffix} files are not read. Save the data as CSV.")
    if suffix not in (".npy", ".npz", ".mat", *HDF5_SUFFIXES):
        return read_text_table(path, MAX_FILE_BYTES)
    check_size(path, MAX_FILE_BYTES)
    try:
        return _from_binary(path, suffix)
    except InputError:
        raise
    except Exception as error:  # each library has its own exceptions for a damaged file
        cause = "it is damaged or holds Python objects" if "pickle" in str(error).lower() else error
        raise InputError(f"Cannot read {path}: {cause}. Save plain numeric arrays.") from None


def _check_count(values: float, name: object) -> None:
    if values > MAX_VALUES:
        raise InputError(f"{name} holds more than {MAX_VALUES:,} values. Use part of it.")


def _from_binary(path: Path, suffix: str) -> pd.DataFrame:
    import h5py
    from scipy.io import loadmat, whosmat

    if h5py.is_hdf5(path):
        return _from_hdf5(path, transposed=suffix == ".mat")
    if suffix in HDF5_SUFFIXES:
        raise InputError(f"{path} is not an HDF5 file. Give it the ending of its real format.")
    if suffix == ".mat":
        _check_count(sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(path)), path)
        arrays = {k: v for k, v in loadmat(path).items() if isinstance(v, np.ndarray)}
        return _from_arrays({k: v for k, v in arrays.items() if v.dtype.kind in "fiuc"}, path)
    if not zipfile.is_zipfile(path):
        return _from_array(np.load(path, mmap_mode="r", allow_pickle=False), path)
    with np.load(path, allow_pickle=False) as archive:
        _check_count(sum(entry.file_size for entry in archive.zip.infolist()) / 8, path)
        return _from_arrays(dict(archive), path)


def _from_hdf5(path: Path, transposed: bool) -> pd.DataFrame:
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        if "versions" in file.attrs and "kind" in file.attrs:
            return _from_simulation(path)
        names: list[str] = []
        file.visit(names.append)
        datasets = {
            n: file[n] for n in names if isinstance(file[n], h5py.Dataset) and file[n].shape
        }
        _check_count(sum(dataset.size for dataset in datasets.values()), path)
        groups: dict[str, dict[str, np.ndarray]] = {}
        for name, dataset in datasets.items():
            group, _, leaf = name.rpartition("/")
            groups.setdefault(group, {})[leaf] = dataset[()].T if transposed else dataset[()]
    if len(groups) > 1 and len({frozenset(arrays) for arrays in groups.values()}) == 1:
        runs = [
            _from_arrays(arrays, path).assign(trajectory=name) for name, arrays in groups.items()
        ]
        return pd.concat(runs, ignore_index=True)
    return _from_arrays({k: v for arrays in groups.values() for k, v in arrays.items()}, path)


def _from_simulation(path: Path) -> pd.DataFrame:
    record = load_record(path)
    if "states" not in record.arrays:
        raise InputError(
            f"{path} holds no trajectories. Use a file from results/shared/simulations."
        )
    count, steps, _ = record["states"].shape
    table = _from_array(record["states"], path).set_axis(
        [*record.info["variables"], "trajectory"], axis=1
    )
    return table.assign(time=np.tile(np.arange(steps) * record.settings["dt"], count))


def _from_array(source: Any, name: object) -> pd.DataFrame:
    """Shapes (rows,), (rows, n), (n, rows) and (trajectories, rows, n)."""
    try:
        array = np.asarray(source)
    except ValueError:
        raise InputError(
            f"The rows of {name} differ in length. Give a rectangular array."
        ) from None
    _check_count(array.size, name)
    if array.dtype.names:
        return pd.DataFrame(array.ravel())
    if array.dtype.kind not in "fiuc" or not 1 <= array.ndim <= 3 or not array.size:
        raise InputError(f"{name} must hold numbers, in the shape (rows, n) or (runs, rows, n).")
    array = array.astype(complex if array.dtype.kind == "c" else float)
    if array.ndim == 3:
        labels = np.arange(len(array)).repeat(array.shape[1])
        return pd.DataFrame(array.reshape(len(labels), -1)).assign(trajectory=labels)
    return pd.DataFrame(array.T if len(array) < array.shape[-1] else array)


def _from_arrays(arrays: Mapping[str, np.ndarray], path: Path) -> pd.DataFrame:
    """Named arrays with the same number of rows become columns side by side."""
    numeric = {k: a.squeeze() for k, a in arrays.items() if a.dtype.kind in "fiucV" and a.size > 1}
    tables = {name: _from_array(array, f"{path}: '{name}'") for name, array in numeric.items()}
    if not tables:
        raise InputError(f"{path} holds no numeric array. Save the states as one.")
    rows, parts = max(map(len, tables.values())), []
    stacks = [array.shape[:2] for array in numeric.values() if array.ndim == 3]
    for name, table in tables.items():
        if (
            name.lower() in TIME_NAMES
            and stacks
            and numeric[name].shape in (stacks[0], stacks[0][1:])
        ):
            parts.append(pd.DataFrame({name: np.broadcast_to(numeric[name], stacks[0]).ravel()}))
        elif len(table) == rows:
            single = table.shape[1] == 1
            names = {k: name if single else f"{name}{k + 1}" for k in table if isinstance(k, int)}
            parts.append(table.rename(columns=names) if len(tables) > 1 else table)
        elif len(table) > 20:
            raise InputError(
                f"{path}: '{name}' has {len(table)} rows, and another array has {rows}. "
                "Save each trajectory in a file of its own, and give all the files."
            )
    table = pd.concat(parts, axis=1)
    return table.loc[:, ~table.columns.duplicated()]
