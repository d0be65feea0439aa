"""MATLAB files as trees. Cells and struct arrays become branches numbered from 1."""

from typing import Any, BinaryIO

import h5py
import mat73
import numpy as np
from scipy.io import loadmat

from equiseek.recordings.formats import hdf5
from equiseek.recordings.tree import ELSEWHERE, Tree, check_count, leaves, values_in
from equiseek.runtime.guard import sealed

OBJECT = "a MATLAB object, such as a table. Convert it to an array before saving"


def read(stream: BinaryIO, name: str) -> Tree:
    is_hdf5 = any(_starts_hdf5(stream, place) for place in (0, 512))
    stream.seek(0)
    if not is_hdf5:
        variables = loadmat(stream)
    elif _is_matlab(stream, name):
        with sealed():
            variables = mat73.loadmat(stream, verbose=False)
    else:  # as Octave and other programs write it
        return hdf5.read(stream, name)
    return {title: _as_tree(value) for title, value in variables.items() if title[:2] != "__"}


def _starts_hdf5(stream: BinaryIO, place: int) -> bool:
    stream.seek(place)
    return stream.read(4) == b"\x89HDF"


def _is_matlab(stream: BinaryIO, name: str) -> bool:
    """mat73 reads every variable, so the whole file must be usable."""
    with sealed(), h5py.File(stream, "r") as file:
        own = [each for each in file if isinstance(file.get(each, getlink=True), h5py.HardLink)]
        if not any("MATLAB_class" in file[each].attrs for each in own):
            return False
    held = list(leaves(hdf5.read(stream, name)).values())
    if any(isinstance(leaf, str) and leaf == ELSEWHERE for leaf in held):
        raise ValueError("it refers to other files")
    check_count(sum(map(values_in, held)), name)
    return True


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
