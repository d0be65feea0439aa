"""Store how each run with a chosen seed ends on every seed."""

from pathlib import Path
from typing import Any

from equiseek.storage import load_json, save_json
from equiseek.study.experiments.runs import key_of
from equiseek.study.running import running

with running(snakemake):
    made = {Path(path).stem: load_json(path)["runs"] for path in snakemake.input.batches}
    experiments: dict[str, Any] = {}
    for row in snakemake.params.rows:
        name, run = row["labels"]["draw"], made[row["batch"]][key_of(row["run"])]
        counted = experiments.setdefault(row["labels"]["key"], {"name": name, "outcomes": []})
        counted["outcomes"].append(run.get("signs" if name == "figure2" else "split", "a failure"))
    save_json(snakemake.params.target, {"experiments": experiments})
