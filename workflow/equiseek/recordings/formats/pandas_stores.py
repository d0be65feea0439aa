"""The tables that pandas stores in HDF5. Their column names are pickled, and are only scanned."""

import pickletools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from equiseek.recordings.tree import Tree


def is_frame(attributes: Mapping[str, Any]) -> bool:
    return _text(attributes.get("pandas_type")) in ("frame", "frame_table")


def as_frame(group: Any, arrays: Tree) -> Tree:
    """The arrays as they are, if they are in a layout that is not known here."""
    try:
        if "table" in arrays:
            index, columns = _from_records(np.asarray(arrays["table"]), group["table"].attrs)
            kind = group["table"].attrs.get("index_kind")
        else:
            index, columns = np.asarray(arrays["axis1"]), _from_blocks(arrays)
            kind = group["axis1"].attrs.get("kind")
    except (KeyError, ValueError):
        return arrays
    if "time" in (kind := _text(kind)):
        index = index.astype(kind if "[" in kind else f"{kind}[ns]")
    return pd.DataFrame(columns, index=index)


def _from_records(rows: np.ndarray, attributes: Any) -> tuple[np.ndarray, dict[Any, Any]]:
    columns: dict[Any, Any] = {}
    for field in (name for name in rows.dtype.names or () if name != "index"):
        steps = pickletools.genops(bytes(attributes[f"{field}_kind"]))
        names = [value for step, value, _ in steps if step.name in ("UNICODE", "STRING", "INT")]
        values, kind = rows[field].reshape(len(rows), -1), _text(attributes.get(f"{field}_dtype"))
        values = values.view(kind.split(",")[0].rstrip("]") + "]") if "64[" in kind else values
        columns |= dict(zip(names, map(_decoded, values.T), strict=True))
    return rows["index"], columns


def _from_blocks(arrays: Tree) -> dict[Any, Any]:
    order, columns = _decoded(np.asarray(arrays["axis0"])).tolist(), dict[Any, Any]()
    for block in (name.removesuffix("_items") for name in arrays if name.endswith("_items")):
        names, values = _decoded(np.asarray(arrays[f"{block}_items"])), arrays[f"{block}_values"]
        is_pickled = values.dtype.kind == "O"
        by_column = ["Python objects"] * len(names) if is_pickled else np.asarray(values).T
        columns |= dict(zip(names.tolist(), by_column, strict=True))
    return {name: columns[name] for name in order}


def _decoded(values: np.ndarray) -> np.ndarray:
    return np.char.decode(values, errors="replace") if values.dtype.kind == "S" else values


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
