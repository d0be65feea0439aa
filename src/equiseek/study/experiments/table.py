"""Judge an experiment's runs against the true groups, and count them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from equiseek.answers.answer import details_of
from equiseek.answers.details import Method
from equiseek.answers.result import Result
from equiseek.groups.closure import close
from equiseek.groups.projection import close_roughly
from equiseek.storage import load_json
from equiseek.study.experiments.runs import key_of

MATCH = 0.15  # in the largest entry, in the variables' natural sizes
Z = 1.959964  # of a 95% interval
COUNTS = ["trained", "whole", "false"]
OBSERVED = ["converged", "closed", "pairs", "loss"]


@dataclass(frozen=True)
class Truth:
    """The linear parts of the group that `discover` found. None if it listed no finite group."""

    matrices: np.ndarray | None
    scales: np.ndarray
    name: str
    is_proved: bool

    @classmethod
    def of(cls, result: Result) -> Self:
        details, n = details_of(result), len(result.variables)
        scales = np.array(details.spreads or details.scales or np.ones(n))
        if result.order != len(result.elements):
            return cls(None, scales, result.verdict if not result.order else "not listed", False)
        # On equations, the ESM seeks no offsets.
        kept = [e for e in result.elements if details.method is Method.DATA or not e.offset.any()]
        matrices = np.array([each.matrix for each in kept]) * scales / scales[:, None]
        name = str(result.name) if len(kept) == result.order else f"order {len(kept)}"
        return cls(matrices, scales, name, result.complete)

    def outcome(self, trained: np.ndarray) -> str:
        """One word for the matrices that the removals left."""
        if self.matrices is None:
            return "not judged"
        if not len(trained):
            return "none"
        scaled = trained * self.scales / self.scales[:, None]
        gaps = np.array([np.abs(self.matrices - each).max(axis=(1, 2)) for each in scaled])
        if not gaps.min(axis=1).max() < MATCH:
            return "false"
        if len(reached := np.unique(gaps.argmin(axis=1))) == len(self.matrices):
            return "trained"
        return "whole" if self._order_from(reached) == len(self.matrices) else "part"

    def _order_from(self, elements: np.ndarray) -> int:
        assert self.matrices is not None
        if self.is_proved:
            return len(close(self.matrices[elements]))
        closure = close_roughly(self.matrices[elements], MATCH / 10, len(self.matrices))
        return len(closure[0]) if closure else 0


def judged(
    rows: Sequence[Mapping[str, Any]], batches: Iterable[str], truths: Mapping[str, Truth]
) -> pd.DataFrame:
    """A line for each run, from the design's rows and the batches' files."""
    made = {Path(path).stem: load_json(path)["runs"] for path in batches}
    varied = list(dict.fromkeys(key for row in rows for key in row["labels"]))
    lines = []
    for row in rows:
        run, truth = made[row["batch"]][key_of(row["run"])], truths[row["system"]]
        outcome = truth.outcome(np.array(run["matrices"])) if "matrices" in run else "failed"
        lines.append(
            {
                "system": row["system"],
                "mode": row["mode"],
                **{key: row["labels"].get(key, "") for key in varied},
                "seed": row["run"]["seed"],
                "outcome": outcome,
                "trained": outcome == "trained",
                "whole": outcome in ("trained", "whole"),
                "false": outcome == "false",
                "seconds": round(run.get("seconds", np.nan), 2),
                "left": len(run.get("matrices", ())),
                **{key: run.get(key) for key in OBSERVED},
                "variables": len(truth.scales),
                "group": truth.name,
                "order": None if truth.matrices is None else len(truth.matrices),
                "proved": truth.is_proved,
                "message": run.get("message", ""),
            }
        )
    return pd.DataFrame(lines).astype({"converged": "Int64", "order": "Int64"})


def keys_of(runs: pd.DataFrame) -> list[str]:
    """The columns that say which combination a line is of."""
    return list(runs.columns[: runs.columns.get_loc("seed" if "seed" in runs else "seeds")])


def counted(runs: pd.DataFrame, by: list[str] | None = None) -> pd.DataFrame:
    """A line for each combination. Without a true group to judge by, its counts are left empty."""
    lines = []
    for values, some in runs.groupby(keys := by or keys_of(runs), sort=False, dropna=False):
        line = dict(zip(keys, values, strict=True)) | {"seeds": len(some)}
        if not (some["outcome"] == "not judged").any():
            line |= {key: int(some[key].sum()) for key in COUNTS}
            line["low"], line["high"] = (round(end, 2) for end in wilson(line["whole"], len(some)))
        seconds = some["seconds"].dropna()
        line["seconds"] = round(seconds.median(), 1) if len(seconds) else np.nan
        line["failed"] = int((some["outcome"] == "failed").sum())
        if "system" in keys:
            is_proved = some["proved"].iloc[0]
            line |= {"group": some["group"].iloc[0], "proved": "yes" if is_proved else "no"}
        lines.append(line)
    last = ["group", "proved"] if "system" in keys else []
    columns = [*keys, "seeds", *COUNTS, "low", "high", "seconds", "failed", *last]
    return pd.DataFrame(lines, columns=columns).astype(dict.fromkeys(COUNTS, "Int64"))


def intervals(lines: pd.DataFrame) -> list[str]:
    """In words, for print."""
    ends = lines[["low", "high"]].apply(pd.to_numeric, errors="coerce").to_numpy()
    return ["" if np.isnan(low) else f"{low:.0%} to {high:.0%}" for low, high in ends]


def wilson(successes: int, trials: int) -> tuple[float, float]:
    """The 95% interval of a share (Wilson, 1927): those p that lie within Z √(p(1 − p)/N) of it."""
    centre = (successes + Z**2 / 2) / (trials + Z**2)
    half = Z * (successes * (trials - successes) / trials + Z**2 / 4) ** 0.5 / (trials + Z**2)
    return max(centre - half, 0.0), min(centre + half, 1.0)
