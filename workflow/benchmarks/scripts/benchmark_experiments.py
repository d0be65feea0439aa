"""The time of an experiment beside a command for each seed. Both run one job at a time."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import yaml

from equiseek.scaffold import write_workflow
from equiseek.study.running import running
from equiseek.study.tables import write_table
from studies.commands import measure, plain_environment

EQUATIONS = {"x": "x - x^3 - 0.4*x*y^2", "y": "y - y^3 - 0.4*y*x^2"}


def as_an_experiment(runs: int) -> dict[str, object]:
    """The whole of `snakemake experiments`, in a new study."""
    experiment = {"systems": ["square"], "seeds": runs}
    config = {"systems": {"square": {"equations": EQUATIONS}}, "experiments": {"seeds": experiment}}
    line = [sys.executable, "-m", "snakemake", "experiments", "--cores", "1"]
    with TemporaryDirectory() as folder:
        write_workflow(Path(folder))
        Path(folder, "config.yaml").write_text(yaml.safe_dump(config))
        started = time.perf_counter()
        subprocess.run(line, cwd=folder, env=plain_environment(), check=True)
        seconds = time.perf_counter() - started
        whole = pd.read_csv(Path(folder, "results/experiments/seeds.csv"))["whole"].item()
    return {"Way": "an experiment", "Runs": runs, "Timed": runs, "Whole": whole, "Seconds": seconds}


def as_commands(runs: int, timed: int) -> dict[str, object]:
    """Each command costs the same, so the total is extrapolated from the first few."""
    typed = "; ".join(f"{name}' = {rate}" for name, rate in EQUATIONS.items())
    made = pd.DataFrame(
        measure("-e", typed, "--method", "esm", "--seed", str(seed)) for seed in range(timed)
    )
    line = {"Way": "separate commands", "Runs": runs, "Timed": timed}
    whole = int(made["Answer"].str.startswith("Finite group").sum())
    return line | {"Whole": whole, "Seconds": runs * made["Seconds"].mean()}


with running(snakemake):
    runs, timed = snakemake.params.settings["runs"], snakemake.params.settings["commands"]
    table = pd.DataFrame([as_an_experiment(runs), as_commands(runs, timed)])
    table["Share"] = (table["Seconds"] / table["Seconds"].iloc[-1]).round(2)
    write_table(table.round({"Seconds": 0}).astype({"Seconds": int}), snakemake.output)
