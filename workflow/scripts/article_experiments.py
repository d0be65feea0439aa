"""What the article says of our experiments: success over seeds, and the ESM on random systems."""

from collections.abc import Mapping

import pandas as pd

from equiseek.study.experiments.table import counted, intervals
from equiseek.study.typesetting import Rows, rows_of
from table_claims import FIELDS, REPEATED

HEADINGS = {
    "seeds": "Runs",
    "trained": "Trained",
    "whole": "Generated",
    "interval": "95% interval",
    "false": "False",
    "seconds": "Seconds",
}
Counts = dict[str, dict[str, int | float]]  # for the text, by the values that a line is of


def contents(runs: Mapping[str, pd.DataFrame]) -> dict[str, object]:
    protocols, noise, ablation = runs["protocols"], runs["noise"], runs["ablation"]
    largest = protocols[protocols["variables"] > ablation["variables"].max()]
    noise = noise.assign(noise=noise["noise"].map("{:.0%}".format))
    return {
        "over_seeds": _over_seeds(runs["robustness"]),
        "on_equations": _on_equations(runs["robustness"]),
        "subgroups": _subgroups(runs["subgroups"]),
        "random": _random_systems(protocols) | {"ablated": int(ablation["variables"].max())},
        "noisy": _random_systems(noise),
        "tables": {
            "protocols": _table(
                pd.concat(
                    [
                        protocols.assign(field="equations"),
                        noise.assign(field="oracle, " + noise["noise"] + " noise"),
                    ]
                ),
                ["field", "protocol"],
            ),
            "ablation": _without_seconds(_table(ablation, ["change"])),
        },
        "protocols": _counts(protocols, "protocol"),
        "largest": _counts(largest, "protocol"),
        "noise": _counts(noise, "protocol"),
        "ablation": _counts(ablation, "change"),
    }


def _table(runs: pd.DataFrame, keys: list[str]) -> Rows:
    lines = counted(runs, keys)
    lines["interval"] = intervals(lines)
    names = {key: key.capitalize() for key in keys} | HEADINGS
    return rows_of(lines[list(names)].rename(columns=names))


def _counts(runs: pd.DataFrame, key: str) -> Counts:
    lines = counted(runs, [key]).set_index(key)
    return {
        str(name): {"seconds": float(line["seconds"])}
        | {count: int(line[count]) for count in ("seeds", "trained", "whole", "false", "failed")}
        for name, line in lines.dropna(subset="whole").iterrows()
    }


def _over_seeds(runs: pd.DataFrame) -> Rows:
    changed = runs["protocol"].str.partition(", ")[2]
    named = runs.assign(
        system=runs["system"].str.capitalize() + changed.where(changed == "", ", " + changed),
        m=runs["branches"],
        field=runs["mode"].map(FIELDS),
    )
    return _without_seconds(_table(named, ["system", "m", "field"]))


def _without_seconds(table: Rows) -> Rows:
    return [row[:-1] for row in table]


def _on_equations(runs: pd.DataFrame) -> list[dict[str, object]]:
    """For each system, the size that does worst among those that could hold its group."""
    runs = runs[(runs["mode"] == "analytic") & ~runs["protocol"].str.contains(",")]
    lines = counted(runs[runs["branches"] >= runs["order"]], ["system", "branches"])
    worst = lines.sort_values("trained", kind="stable").drop_duplicates("system").sort_index()
    return [
        {"system": line["system"].capitalize()}
        | {key: int(line[key]) for key in ("branches", "seeds", "trained", "whole")}
        for _, line in worst.iterrows()
    ]


def _subgroups(runs: pd.DataFrame) -> dict[str, object]:
    marks = pd.DataFrame(
        {
            "M": runs["branches"],
            "Runs": 1,
            "Trained": runs["trained"],
            "A smaller group": runs["closed"].astype(bool) & (runs["outcome"] == "part"),
            "L_rep vanishes": runs["pairs"] < REPEATED,
        }
    )
    return {
        "system": runs["system"].iloc[0].capitalize(),
        "order": int(runs["order"].iloc[0]),
        "table": rows_of(marks.groupby("M").sum().reset_index()),
    }


def _random_systems(runs: pd.DataFrame) -> dict[str, object]:
    systems = runs.drop_duplicates("system")
    return {
        "count": len(systems),
        "proved": int(systems["proved"].sum()),
        "seeds": runs["seed"].nunique(),
        "variables": [int(systems["variables"].min()), int(systems["variables"].max())],
        "orders": [int(systems["order"].min()), int(systems["order"].max())],
    }
