"""The tables that pandas stores in HDF5. Their column names are pickled, and are only scanned."""

import pickletools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from equiseek.errors import InputError
from equiseek.recordings.tree import Tree

KINDS = ("frame", "frame_table", "series", "series_table")


def is_frame(attributes: Mapping[str, Any]) -> bool:
    return _text(attributes.get("pandas_type")) in KINDS


def as_frame(group: Any, arrays: Tree) -> Tree:
    if _text(group.attrs.get("axis0_variety")) == "multi":
        raise InputError(f"{group.name} has a MultiIndex as its columns. Give each one plain name.")
    try:
        if "table" in arrays:
            table = _from_records(np.asarray(arrays["table"]), group["table"].attrs)
            order = {
                name: k
                for k, name in enumerate(_scanned(group.attrs.get("non_index_axes", b"."))[1:])
            }
            return table[sorted(table, key=lambda name: order.get(name, 0))]
        if "values" in arrays:
            name = _name(group.attrs) or "x"
            return pd.DataFrame(
                {name: _stored(group, arrays, "values")}, _index(group, arrays, "index")
            )
        return pd.DataFrame(_from_blocks(group, arrays), _index(group, arrays, "axis1"))
    except InputError:
        raise
    except (KeyError, ValueError):
        raise InputError(
            f"{group.name} is in a layout of pandas that is not read. Save it as Parquet or CSV."
        ) from None


def _from_records(rows: np.ndarray, attributes: Any) -> pd.DataFrame:
    columns: dict[Any, Any] = {}
    for field in (name for name in rows.dtype.names or () if name != "index"):
        names = _scanned(attributes[f"{field}_kind"])
        values = _typed(rows[field].reshape(len(rows), -1), attributes.get(f"{field}_dtype"))
        columns |= dict(zip(names, values.T, strict=True))
    return pd.DataFrame(columns, _typed(rows["index"], attributes.get("index_kind")))


def _scanned(pickled: Any) -> list[Any]:
    steps = pickletools.genops(bytes(pickled))
    return [value for step, value, _ in steps if step.name in ("UNICODE", "STRING", "INT")]


def _from_blocks(group: Any, arrays: Tree) -> dict[Any, Any]:
    columns: dict[Any, Any] = {}
    for block in (name.removesuffix("_items") for name in arrays if name.endswith("_items")):
        names = _stored(group, arrays, f"{block}_items").tolist()
        if arrays[f"{block}_values"].dtype.kind == "O":
            columns |= dict.fromkeys(names, "Python objects")
        else:
            values = _stored(group, arrays, f"{block}_values").reshape(-1, len(names))
            columns |= dict(zip(names, values.T, strict=True))
    return {name: columns[name] for name in _stored(group, arrays, "axis0").tolist()}


def _index(group: Any, arrays: Tree, axis: str) -> pd.Index:
    if axis in arrays:
        return pd.Index(_stored(group, arrays, axis), name=_name(group[axis].attrs))
    levels = [f"{axis}_level{k}" for k in range(group.attrs[f"{axis}_nlevels"])]
    codes = [np.asarray(arrays[level.replace("level", "label")]) for level in levels]
    names = [_name(group[level].attrs) for level in levels]
    return pd.MultiIndex([_stored(group, arrays, level) for level in levels], codes, names=names)


def _stored(group: Any, arrays: Tree, name: str) -> np.ndarray:
    attributes = group[name].attrs
    return _typed(np.asarray(arrays[name]), attributes.get("value_type", attributes.get("kind")))


def _typed(values: np.ndarray, kind: Any) -> np.ndarray:
    """Times are stored as whole numbers, with a kind such as datetime64[us, UTC]."""
    if (kind := _text(kind)).startswith(("datetime64", "timedelta64")):
        return values.astype(kind.split(",")[0].rstrip("]") + "]" if "[" in kind else f"{kind}[ns]")
    return np.char.decode(values, errors="replace") if values.dtype.kind == "S" else values


def _name(attributes: Any) -> str | None:
    """A name that is not text is pickled, and so ends in a full stop."""
    name = _text(attributes.get("name", "."))
    return None if name.endswith(".") else name


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
