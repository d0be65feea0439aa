from pathlib import Path

from equiseek.storage import load_json, save_json
from equiseek.study.running import running

with running(snakemake):
    counts = {Path(path).stem: load_json(path) for path in snakemake.input.counts}
    experiments = {
        count["key"]: {"name": name, "outcomes": count["outcomes"]}
        for name, count in counts.items()
    }
    save_json(snakemake.params.target, {"experiments": experiments})
