"""The planted fields as NumPy functions: plain, and behind a wrapper that cannot be traced."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import sympy

from equiseek.answers.result import Result
from equiseek.api import discover
from studies.planted import Score, score_of
from studies.planted_fields import TIME, Planted, planted_field
from studies.processes import in_parallel

Function = Callable[[float, np.ndarray], Any]
WAYS = ("text", "a function", "a function that cannot be traced")


def run_planted_functions(first_seed: int, count: int, processes: int = 1) -> pd.DataFrame:
    """One row for each field and each way to give it."""
    cases = [partial(rows_of, seed) for seed in range(first_seed, first_seed + count)]
    return pd.DataFrame([row for rows in in_parallel(cases, processes, "field") for row in rows])


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    counts = pd.crosstab(runs["Given as"], runs["Score"])
    counts = counts.reindex(index=WAYS, columns=[score.value for score in Score]).fillna(0)
    ways = runs.groupby("Given as")
    counts.insert(0, "Fields", ways.size())
    counts["The text's group"] = ways["The text's group"].sum()
    table = counts.astype(int).assign(
        **{"Median time, by the text's": ways["Time"].median().round(2)}
    )
    return table.rename_axis(index="Given as", columns=None).reset_index()


def rows_of(seed: int, ways: tuple[str, ...] = WAYS) -> list[dict[str, Any]]:
    planted, rows = planted_field(seed), list[dict[str, Any]]()
    function, names = _as_function(planted), list(planted.equations)
    sources = dict(zip(WAYS, [planted.equations, function, _opaque(function)], strict=True))
    for way in ways:
        sympy.core.cache.clear_cache()  # or the later ways would gain from the first
        started = time.process_time()
        result = discover(sources[way], variables=names, affine=planted.affine, seed=seed)
        row = {"Seed": seed, "Kind": planted.kind, "Planted": planted.group, "Given as": way}
        row |= {"Found": _size_of(result), "Score": score_of(result, planted).value}
        rows.append(row | {"Seconds": round(time.process_time() - started, 2)})
    first = rows[0]
    return [
        row
        | {"The text's group": row["Found"] == first["Found"]}
        | {"Time": round(row["Seconds"] / max(first["Seconds"], 0.01), 2)}
        for row in rows
    ]


def _size_of(result: Result) -> str:
    return f"{result.verdict} {result.order or result.components or ''}".strip()


def _as_function(planted: Planted) -> Function:
    """SymPy writes its source, which uses NumPy as a person would."""
    state = [sympy.Symbol(name, real=True) for name in planted.equations]
    rates = [
        side.replace(sympy.Max, sympy.Function("maximum")) for side in planted.equations.values()
    ]
    return sympy.lambdify([TIME, state], rates, ["numpy", {"maximum": np.maximum}], cse=True)


def _opaque(function: Function) -> Function:
    """Like a call into compiled code, it needs an array of floats."""
    return lambda t, y: function(t, np.require(y, float))
