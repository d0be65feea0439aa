"""NetCDF files. Version 4 is HDF5, and SciPy reads the classic ones."""

from typing import BinaryIO

from scipy.io import netcdf_file

from equiseek.recordings.axes import CONVENTIONS
from equiseek.recordings.formats import hdf5
from equiseek.recordings.formats.packed_values import KEYS
from equiseek.recordings.tree import Label, Tree


def read(stream: BinaryIO, name: str) -> Tree:
    signature = stream.read(4)
    stream.seek(0)
    if signature == b"CDF\x05":
        raise NotImplementedError("CDF-5, with 64-bit data")
    if not signature.startswith(b"CDF"):
        return hdf5.read(stream, name)
    with netcdf_file(stream, mmap=False) as file:
        tree = {}
        for title, each in file.variables.items():
            attributes = {
                key: getattr(each, key)
                for key in (*KEYS, *CONVENTIONS, "calendar")
                if hasattr(each, key)
            }
            tree[title] = hdf5.StoredArray(each.data, title, attributes, is_netcdf=True)
        scales = {title: each for title, each in tree.items() if each.dtype.kind in "fiu"}
        for title, each in file.variables.items():
            tree[title].labels = [Label(axis, scales.get(axis)) for axis in each.dimensions]
        return tree
