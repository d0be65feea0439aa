"""The matrix appendix: trained entries, and what rounding does to the group metric."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from equiseek.answers.headline import headline
from equiseek.answers.result import Result
from equiseek.groups.metric import group_metric
from equiseek.study.running import running
from equiseek.study.tables import write_table

DECIMALS = 5


def tabulate(groups: Sequence[Result]) -> pd.DataFrame:
    """One line for each row of each matrix. A system's first line carries its metrics."""
    width = max(len(group.variables) for group in groups)
    lines = []
    for group in groups:
        matrices = np.array([element.matrix for element in group.elements])
        system, summary = {"System": group.details["system"]}, _summary(group, matrices)
        if not len(matrices):
            lines.append(system | {"Element": "none left"})
        for element, row in np.ndindex(matrices.shape[:2]) if len(matrices) else ():
            cells = [f"{entry:.{DECIMALS}f}" for entry in matrices[element, row]] + [""] * width
            entries = {f"Column {k + 1}": cells[k] for k in range(width)}
            if any(each.offset.any() for each in group.elements):
                entries["Offset"] = f"{group.elements[element].offset[row]:.{DECIMALS}f}"
            place = {"Element": str(element + 1), "Row": str(row + 1)}
            lines.append(system | place | entries | (summary if element == row == 0 else {}))
    return pd.DataFrame(lines)


def _summary(group: Result, matrices: np.ndarray) -> dict[str, str]:
    summary = {"Oracle": group.details["oracle"]}
    if "trained" in group.details:  # the elements were made exact after the training
        metric = group.details["group_metric"]
        as_trained = "" if metric is None else f"{metric:.2e}"
        return summary | {"Answer": headline(group), "Group metric, as trained": as_trained}
    rounded = [group_metric(matrices.round(places)) for places in range(DECIMALS + 1)]
    return summary | {
        "Group metric": f"{group_metric(matrices):.2e}",
        "Best decimals": str(np.argmin(rounded)),
        "Metric after rounding": f"{min(rounded):.2e}",
    }


def main(job: Any) -> None:
    write_table(tabulate([Result.load(path) for path in job.input.groups]), job.output)


if __name__ == "__main__":
    with running(snakemake):
        main(snakemake)
