"""The states and rates that `ESM.fit` is given, as checked arrays."""

from typing import Any

import numpy as np

from equiseek.errors import InputError


def as_samples(
    states: Any, rates: Any, variables: list[str]
) -> tuple[np.ndarray, np.ndarray | None, list[str]]:
    """With the variables' names. A DataFrame's columns are matched to those by name."""
    titles = _titles(states)
    x = _checked(_in_order(states, variables, "states"), "states")
    names = variables or titles or [f"x{k + 1}" for k in range(x.shape[1])]
    if len(names) != x.shape[1]:
        raise InputError(
            f"The states have {x.shape[1]} columns, for the variables {', '.join(names)}."
        )
    if rates is None:
        return x, None, names
    if titles and not set(_titles(rates)) & set(names):
        rates = _beside_the_states(rates, titles)
    return x, _checked(_in_order(rates, names, "rates"), "rates", x.shape), names


def _titles(table: Any) -> list[str]:
    """A DataFrame's names for its columns. Plain numbers are no names."""
    columns = list(getattr(table, "columns", ()))
    return columns if all(isinstance(each, str) for each in columns) else []


def _in_order(table: Any, names: list[str], what: str) -> Any:
    if not (titles := _titles(table)) or not names:
        return table
    if missing := [name for name in names if titles.count(name) != 1]:
        raise InputError(
            f"{what}: give one column named {missing[0]}. The columns are {', '.join(titles)}. "
            "To take them in their order, give an array."
        )
    return table[names]


def _beside_the_states(rates: Any, titles: list[str]) -> Any:
    """Rates with names of their own, such as dx or x_dot, under the names of their states."""
    if not (own := _titles(rates)):
        is_alike = np.shape(rates)[1:] == (len(titles),)
        return _as_table(rates, titles) if is_alike else rates
    forms = ("d{}", "d{}/dt", "d{}dt", "d{}_dt", "{}'", "{}_dot", "{}dot", "{}_t")
    for form in forms:
        if set(own) <= {form.format(name) for name in titles}:
            return rates.rename(columns={form.format(name): name for name in titles})
    return rates


def _as_table(values: Any, titles: list[str]) -> Any:
    import pandas as pd

    return pd.DataFrame(np.asarray(values), columns=titles)


def _checked(values: Any, name: str, shape: tuple[int, ...] | None = None) -> np.ndarray:
    try:
        array = np.asarray(values.detach().cpu() if hasattr(values, "detach") else values)
        array = array.astype(float, casting="unsafe" if array.dtype == object else "same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name}: give an array of real numbers, of shape (N, n).") from None
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or not array.size or array.shape != (shape or array.shape):
        raise InputError(f"{name}: the shape is {array.shape}, and must be {shape or '(N, n)'}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name}: some values are not finite. Leave those rows out.")
    return array
