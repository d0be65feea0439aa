"""Judge runs over many seeds against the group proved from the equations."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from equiseek.groups.metric import aed
from equiseek.storage import load_json

MATCH = 0.05  # AED from a found matrix to the element that it stands for


def judged_runs(paths: Iterable[str]) -> pd.DataFrame:
    """One row for each experiment, method and seed, in the order of the files."""
    files = [load_json(path) for path in paths]
    truths = {file["system"]: np.array(file["proved"]) for file in files if "proved" in file}
    runs = pd.DataFrame([row for file in files for row in file["rows"]])
    runs["whole"] = [_is_whole(run.matrices, truths[run.system]) for run in runs.itertuples()]
    return runs


def _is_whole(matrices: list[Any], truth: np.ndarray) -> bool:
    if len(matrices) != len(truth):
        return False
    return bool((aed(truth, np.array(matrices)).min(axis=1) < MATCH).all())


def success_rates(runs: pd.DataFrame) -> pd.DataFrame:
    """The share of seeds that found the whole group, with Wilson's 95% interval."""
    searches, lines = runs[runs["method"] == "discover"], []
    experiments = runs.drop(searches.index).groupby(
        ["system", "branches", "mode", "variant"], sort=False
    )
    for (system, branches, mode, variant), trained in experiments:
        beside = searches[(searches["system"] == system) & (searches["mode"] == mode)]
        name = f"{system} M={branches:.0f} {mode}{variant and ', '}{variant}"
        methods = trained if variant else pd.concat([trained, beside])
        for method, rows in methods.groupby("method", sort=False):
            lines.append({"Experiment": name, "Method": method, **_rate(rows)})
    return pd.DataFrame(lines)


def linearisation_pairs(runs: pd.DataFrame) -> pd.DataFrame:
    """Each literal run at radius 0, above the cached run from the same start."""
    runs = runs[runs["method"] == "literal"]
    paired = runs.groupby(["system", "seed"]).filter(lambda pair: len(pair) == 2)
    return pd.DataFrame(
        {
            "System": run.system,
            "Seed": run.seed,
            "Oracle": run.variant or "cached",
            "Matrices": len(run.matrices),
            "Whole group": "yes" if run.whole else "no",
            "Converged branches": int(run.converged),
            "Final loss": f"{run.loss:.3e}",
            "Seconds": round(run.seconds),
        }
        for run in paired.sort_values(["system", "seed"], kind="stable").itertuples()
    )


def renewed(table: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """The table with new rows for `discover` and for recordings. Its other trainings stay."""
    recorded = success_rates(runs)
    table = table[~table["Experiment"].str.contains(" recording")].copy()
    for place in table.index[table["Method"] == "discover"]:
        system, _, mode = table.loc[place, "Experiment"].split()
        rows = runs[(runs["system"] == system) & (runs["mode"] == mode)]
        for column, value in _rate(rows).items():
            table.loc[place, column] = value
    return pd.concat([table, recorded], ignore_index=True)


def _rate(rows: pd.DataFrame) -> dict[str, float]:
    found = int(rows["whole"].sum())
    low, high = binomtest(found, len(rows)).proportion_ci(method="wilson")
    return {
        "Whole group": found,
        "Seeds": len(rows),
        "Low": round(low, 2),
        "High": round(high, 2),
        "Median seconds": round(rows["seconds"].median(), 1),
    }
