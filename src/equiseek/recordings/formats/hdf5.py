"""HDF5 files, and the simulations that the workflow stores in them."""

import json
from collections.abc import Sequence
from typing import Any, BinaryIO

import h5py
import numpy as np
import pandas as pd

from equiseek.errors import InputError
from equiseek.recordings.formats.packed_values import unpacked
from equiseek.recordings.formats.pandas_stores import as_frame, is_frame
from equiseek.recordings.tree import ELSEWHERE, MAX_ARRAYS, Label, Tree, check_count, values_in
from equiseek.runtime.guard import sealed
from equiseek.storage import check_format

FILTERS = {305: "LZO", 307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32015: "Zstd", 32026: "Blosc2"}


class StoredArray:
    """An array that is read only if it is used, whole or in slabs. Its axes may have labels."""

    def __init__(
        self, data: Any, name: str, attributes: Any, is_netcdf: bool, labels: Sequence[Label] = ()
    ) -> None:
        self._data, self._name, self.attributes = data, name, attributes
        self._is_netcdf, self.labels = is_netcdf, labels
        self.shape, self.size, self.ndim, self.dtype = data.shape, data.size, data.ndim, data.dtype

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        check_count(values_in(self), f"'{self._name}'")
        return self[()]

    def __getitem__(self, part: Any) -> np.ndarray:
        for number in _filters_of(self._data):
            if not h5py.h5z.filter_avail(number):
                raise InputError(
                    f"'{self._name}' is compressed with {FILTERS.get(number, f'filter {number}')}, "
                    "which is not read. Save it with gzip (zlib), or uncompressed."
                )
        with sealed():
            values = np.asarray(self._data[part])
        return unpacked(values, self.attributes, self._is_netcdf)


def _filters_of(data: Any) -> list[int]:
    if not isinstance(data, h5py.Dataset):
        return []
    settings = data.id.get_create_plist()
    return [settings.get_filter(k)[0] for k in range(settings.get_nfilters())]


def read(stream: BinaryIO, name: str) -> Tree:
    # Through a plain handle, so that neither locks nor another open handle can get in the way.
    with sealed():
        file = h5py.File(stream, "r")
        tree = _branch(file, {file.id: ""}, name)
    if "versions" in file.attrs and "kind" in file.attrs:
        return _simulation(file, tree, name)
    return _with_frames(file, tree)


def _branch(group: h5py.Group, seen: dict[Any, str], source: str) -> Tree:
    tree: Tree = {}
    for name in sorted(group, key=str):
        if not isinstance(link := group.get(name, getlink=True), h5py.HardLink):
            tree[name] = (
                f"a link to '{link.path}'" if isinstance(link, h5py.SoftLink) else ELSEWHERE
            )
        elif (member := group[name]).id in seen:
            tree[name] = f"a link to '{seen[member.id]}'"
        elif len(seen) > MAX_ARRAYS:
            raise InputError(f"{source} holds more than {MAX_ARRAYS:,} arrays. Use part of it.")
        else:
            seen[member.id] = member.name
            is_group = isinstance(member, h5py.Group)
            tree[name] = _branch(member, seen, source) if is_group else _leaf(member)
    return tree


def _leaf(member: Any, is_scale: bool = False) -> Tree:
    if not isinstance(member, h5py.Dataset) or member.shape is None:
        return "empty"
    if member.is_virtual or member.external:
        return ELSEWHERE
    if "not a netCDF variable" in str(member.attrs.get("NAME")):
        return "a dimension"
    is_netcdf = any(key in member.attrs for key in ("DIMENSION_LIST", "_Netcdf4Dimid"))
    labels = [] if is_scale else [_label(each) for each in member.dims]
    return StoredArray(member, member.name, member.attrs, is_netcdf, labels)


def _label(dimension: Any) -> Label:
    """Of several scales, as Dedalus gives to time, the first with fractions is the coordinate."""
    scales = sorted(dimension.values(), key=lambda each: each.dtype.kind != "f")
    if not scales:
        return Label(dimension.label)
    scale = _leaf(scales[0], is_scale=True)
    is_usable = isinstance(scale, StoredArray) and scale.dtype.kind in "fiu"
    return Label(dimension.label or scales[0].name.split("/")[-1], scale if is_usable else None)


def _with_frames(group: h5py.Group, tree: Tree) -> Tree:
    if is_frame(group.attrs):
        return as_frame(group, tree)
    return {
        name: _with_frames(group[name], node) if isinstance(node, dict) else node
        for name, node in tree.items()
    }


def _simulation(file: h5py.File, tree: Tree, source: str) -> Tree:
    check_format(file.attrs.get("format"), source)
    if not isinstance(tree.get("states"), StoredArray) or "axes" in tree:
        cause = (
            f"has its states {ELSEWHERE}"
            if tree.get("states") == ELSEWHERE
            else "holds no trajectories"
        )
        raise InputError(f"{source} {cause}. Use a file from results/shared/simulations.")
    settings, info = (json.loads(file.attrs[key]) for key in ("settings", "info"))
    count, steps, n = tree["states"].shape
    table = pd.DataFrame(np.asarray(tree["states"]).reshape(-1, n), columns=info["variables"])
    clock = np.tile(np.arange(steps) * settings["dt"], count)
    return table.assign(trajectory=np.arange(count).repeat(steps), time=clock)
