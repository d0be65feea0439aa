"""Train one batch of an experiment's runs."""

from pathlib import Path

from equiseek.runtime.tensorflow import import_tensorflow_alone
from equiseek.storage import load_record, save_json
from equiseek.study.experiments.runs import run_batch
from equiseek.study.running import code_of, running

with running(snakemake):
    import_tensorflow_alone()
    data, output = [load_record(path) for path in snakemake.input.data], snakemake.output[0]
    runs = run_batch(snakemake.params.job, data, code_of(snakemake), Path(f"{output}.checkpoint"))
    save_json(output, {"runs": runs})
