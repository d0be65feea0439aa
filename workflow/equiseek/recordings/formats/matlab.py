"""MATLAB files as trees. Cells and struct arrays become branches numbered from 1."""

import struct
import zlib
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from equiseek.recordings.tree import Tree, check_count, check_unpacked

HEADER_BYTES, COMPRESSED = 128, 15
OBJECT = "a MATLAB object, such as a table. Convert it to an array before saving"


def is_matlab(path: Path) -> bool:
    """False for plain HDF5 under a .mat name, as Octave and other programs write it."""
    if not h5py.is_hdf5(path):
        return True
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        return any("MATLAB_class" in file[name].attrs for name in file if _is_inside(file, name))


def read_matlab(path: Path) -> Tree:
    variables = _version_73(path) if h5py.is_hdf5(path) else _version_5(path)
    return {name: _as_tree(value) for name, value in variables.items() if name[:2] != "__"}


def _is_inside(group: h5py.Group, name: str) -> bool:
    return isinstance(group.get(name, getlink=True), h5py.HardLink)


def _version_73(path: Path) -> dict[str, Any]:
    import mat73

    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        names: list[str] = []
        file.visit(names.append)
        members = [file, *(file[name] for name in names)]
        arrays = [each for each in members if isinstance(each, h5py.Dataset)]
        check_count(sum(array.size or 0 for array in arrays), path)
        groups = [each for each in members if isinstance(each, h5py.Group)]
        linked = any(not _is_inside(group, name) for group in groups for name in group)
        if linked or any(array.is_virtual or array.external for array in arrays):
            raise ValueError("it refers to other files")
    return dict(mat73.loadmat(str(path), verbose=False))


def _version_5(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    check_unpacked(_unpacked_bytes(path), path)
    return dict(loadmat(path))


def _unpacked_bytes(path: Path) -> int:
    """A compressed variable states its full size in its first eight bytes."""
    total = 0
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(HEADER_BYTES)[-2:])
        while order and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end = file.tell() + size
            if kind == COMPRESSED:
                inner = zlib.decompressobj().decompress(file.read(min(size, 4096)), 8)
                size = struct.unpack(f"{order}II", inner)[1]
            total += size
            file.seek(end)
    return total


def _as_tree(value: Any) -> Tree:
    if isinstance(value, np.void) and value.dtype.names:
        value = {name: value[name] for name in value.dtype.names}
    if isinstance(value, dict):
        fields = {name: _as_tree(field) for name, field in value.items()}
        if fields.keys() >= {"solver", "x", "y"}:  # the rest of a solution is the solver's own
            return dict.fromkeys(fields, "part of the solver's record") | {
                "x": fields["x"],
                "y": fields["y"],
            }
        return fields
    if isinstance(value, list):
        return _numbered(value)
    if isinstance(value, str):
        return "text"
    if value is None or type(value).__name__.startswith("Matlab"):
        return OBJECT
    if not isinstance(value, np.ndarray | np.generic | bool):
        return "a sparse matrix"
    array = np.asarray(value)
    if array.dtype.kind in "OV":
        return _as_tree(array.flat[0]) if array.size == 1 else _numbered(array.squeeze())
    return "text" if array.dtype.kind in "US" else array


def _numbered(items: Any) -> Tree:
    """In a cell with rows and columns, the runs lie along the longer side."""
    grid = getattr(items, "ndim", 0) == 2 or (
        isinstance(items, list) and items and all(isinstance(row, list) for row in items)
    )
    if grid and len({len(row) for row in items}) == 1 and len(items) < len(items[0]):
        items = [list(column) for column in zip(*items, strict=True)]
    if isinstance(items, list) and len(items) == 1:
        return _as_tree(items[0])
    return {str(number): _as_tree(item) for number, item in enumerate(items, 1)}
