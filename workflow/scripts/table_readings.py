"""The paper's l_I and ε under other readings of its text, from the branches already trained."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from equiseek.dynamics.simulate import samples
from equiseek.esm.problem import pulled_back, squared_gaps
from equiseek.esm.removals import distinct, merge_distance
from equiseek.groups.metric import aed
from equiseek.oracles.network import Network
from equiseek.storage import Record, load_record
from equiseek.study.running import running
from equiseek.study.tables import write_table

AS_WRITTEN = "shuffled samples, differences"
DERIVATIVES = {"oracle": "differences", "analytic": "analytic derivatives"}


@dataclass(frozen=True)
class Experiment:
    run: Record
    oracle: Record
    shuffled: Record
    held_out: Record


def tabulate(paper: dict[str, Any], experiments: list[Experiment]) -> pd.DataFrame:
    lines = []
    for experiment in experiments:
        system = experiment.run.settings["system"]
        if stated := paper["systems"].get(system):
            values = [stated[key] for key in ("identity_loss", "tolerance")]
            lines.append((system, "the paper", *values, 1.0, stated["order"]))
        lines += [(system, *line) for line in _readings(experiment)]
    columns = ["System", "Reading", "l_I", "ε", "Final loss / l_I", "Matrices under ε"]
    table = pd.DataFrame(lines, columns=columns)
    table["System"] = table["System"].str.capitalize()
    table[columns[2:5]] = table[columns[2:5]].map(lambda value: f"{float(f'{value:.2g}'):g}")
    return table


def _readings(experiment: Experiment) -> Iterator[tuple[str, float, float, float, int]]:
    run, oracle = experiment.run, Network.of(experiment.oracle)
    branches, final = run["literal_weights"][~run["singular"]], run["weights"][run["alive"]]
    sources = {"shuffled samples": experiment.shuffled, "held-out samples": experiment.held_out}
    for source, simulation in sources.items():
        x = samples(simulation, "esm", "oracle")[0]
        plain = pulled_back(oracle, np.eye(x.shape[1]), x)
        of_branches = [pulled_back(oracle, matrix, x) for matrix in branches]
        of_final = [pulled_back(oracle, matrix, x) for matrix in final]
        for mode, derivatives in DERIVATIVES.items():
            y = samples(simulation, "esm", mode)[1]
            errors = squared_gaps(plain, y)
            losses = np.array([squared_gaps(each, y).mean() for each in of_branches])
            under = losses <= errors.max()
            count = _distinct_count(branches[under], losses[under])
            final_losses = [squared_gaps(each, y).mean() for each in of_final]
            ratio = np.mean(final_losses) / errors.mean() if final_losses else np.nan
            yield f"{source}, {derivatives}", errors.mean(), errors.max(), float(ratio), count


def _distinct_count(matrices: np.ndarray, losses: np.ndarray) -> int:
    return len(distinct(matrices, losses, merge_distance(aed(matrices, matrices))))


def counts_as_written(table: pd.DataFrame) -> dict[str, int]:
    """Each system's matrices under ε, on the paper's own split."""
    lines = table[table["Reading"] == AS_WRITTEN]
    return dict(zip(lines["System"].str.lower(), lines["Matrices under ε"].tolist(), strict=True))


def main(job: Any) -> None:
    given = job.input
    paper = yaml.safe_load(Path(given.paper).read_bytes())
    files = zip(given.runs, given.oracles, given.shuffled, given.held_out, strict=True)
    experiments = [Experiment(*map(load_record, paths)) for paths in files]
    write_table(tabulate(paper, experiments), job.output)


if __name__ == "__main__":
    with running(snakemake):
        main(snakemake)
