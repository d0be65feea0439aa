"""An xarray DataArray or Dataset as a tree, with no need to import xarray."""

from typing import Any

import numpy as np

from equiseek.recordings.axes import Role, role_by_label
from equiseek.recordings.tree import Label, Labelled, Tree


def as_tree(source: Any) -> Tree:
    """An auxiliary coordinate is kept if it is a time, or the only word on its axis."""
    arrays = getattr(source, "data_vars", None) or {source.name or "u": source}
    scales = {name: _scale(each) for name, each in source.coords.items() if each.ndim <= 1}
    tree = {}
    for name, scale in scales.items():
        role = scale is not None and role_by_label(Label(str(name), scale))
        is_only_word = role and all(role_by_label(Label(str(k))) is None for k in source[name].dims)
        if scale is not None and (name in source.dims or role is Role.TIME or is_only_word):
            tree[str(name)] = scale
    for name, array in arrays.items():
        labels = [Label(str(axis), scales.get(axis)) for axis in array.dims]
        tree[str(name)] = Labelled.of(np.asarray(array), labels=labels)
    return tree


def _scale(coordinate: Any) -> Labelled | None:
    """Dates and durations become seconds, as the CF conventions write them."""
    values, attributes = np.asarray(coordinate), dict(coordinate.attrs)
    first = values.flat[0] if values.size else None
    if values.dtype.kind == "m":
        values, attributes = values / np.timedelta64(1, "s"), {"axis": "T", "units": "seconds"}
    elif first is not None and (values.dtype.kind == "M" or hasattr(first, "calendar")):
        values = np.asarray(values - first).astype("timedelta64[us]") / np.timedelta64(1, "s")
        calendar = getattr(first, "calendar", "proleptic_gregorian")
        attributes = {"units": f"seconds since {first}", "calendar": calendar}
    if values.dtype.kind not in "fiu":
        return None
    labels = [Label(str(axis)) for axis in coordinate.dims]
    return Labelled.of(np.asarray(values), attributes=attributes, labels=labels)
