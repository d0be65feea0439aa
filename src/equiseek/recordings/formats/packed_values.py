"""NetCDF's conventions for missing and scaled values, which many HDF5 files follow too."""

from collections.abc import Mapping
from typing import Any

import numpy as np

KEYS = ["_FillValue", "missing_value", "valid_min", "valid_max", "valid_range"]
KEYS += ["scale_factor", "add_offset", "_Unsigned"]
# What NetCDF leaves where nothing was written, unless the array names its own value.
DEFAULT_FILLS: dict[str, float] = {"i2": -32767, "i4": -2147483647, "u2": 65535, "u4": 4294967295}
DEFAULT_FILLS |= dict.fromkeys(("f4", "f8"), 9.969209968386869e36)


def unpacked(stored: np.ndarray, attributes: Mapping[str, Any], is_netcdf: bool) -> np.ndarray:
    given = {key: np.ravel(attributes[key]) for key in KEYS if key in attributes}
    if stored.dtype.kind not in "fiu" or not (given or is_netcdf):
        return stored
    is_unsigned = "true" in str(given.pop("_Unsigned", "")).lower() and stored.dtype.kind == "i"
    given = {key: found for key, value in given.items() if (found := _numbers(value)).size}
    default = [DEFAULT_FILLS.get(stored.dtype.str[1:], np.nan)] if is_netcdf else []
    fills = np.r_[given.get("_FillValue", default), given.get("missing_value", [])]
    values = stored.astype(float)
    is_missing = np.isin(values, fills.astype(stored.dtype) if stored.dtype.kind == "f" else fills)
    if is_unsigned:
        values %= (span := 2 ** (8 * stored.itemsize))
        given |= {key: value % span for key, value in given.items() if key.startswith("valid")}
    low = given.get("valid_min", given.get("valid_range", [-np.inf]))[0]
    high = given.get("valid_max", given.get("valid_range", [np.inf]))[-1]
    values = np.where(is_missing | (values < low) | (values > high), np.nan, values)
    return np.asarray(values * given.get("scale_factor", [1])[0] + given.get("add_offset", [0])[0])


def _numbers(attribute: np.ndarray) -> np.ndarray:
    """None, where a writer has put a word such as N/A."""
    try:
        return attribute.astype(float)
    except ValueError:
        return np.empty(0)
