"""An xarray DataArray or Dataset as a tree, with no need to import xarray."""

from typing import Any

import numpy as np

from equiseek.recordings.tree import Label, Labelled, Tree


def is_xarray(source: Any) -> bool:
    return str(type(source).__module__).startswith("xarray.")


def as_tree(source: Any) -> Tree:
    arrays = getattr(source, "data_vars", None) or {source.name or "u": source}
    scales = {name: _scale(source[name]) for name in source.dims if name in source.coords}
    tree = {str(name): each for name, each in scales.items() if each is not None}
    for name, array in arrays.items():
        labels = [Label(str(axis), scales.get(axis)) for axis in array.dims]
        tree[str(name)] = Labelled.of(np.asarray(array), labels=labels)
    return tree


def _scale(coordinate: Any) -> Labelled | None:
    """Dates and durations become seconds."""
    values, attributes = np.asarray(coordinate), dict(coordinate.attrs)
    if values.dtype.kind in "mM" or (values.size and hasattr(values[0], "calendar")):
        values = (values - values[0]).astype("timedelta64[us]") / np.timedelta64(1, "s")
        attributes["axis"] = "T"
    return Labelled.of(values, attributes=attributes) if values.dtype.kind in "fiu" else None
