from benchmarks.studies.seeds import train_over_seeds
from equiseek.pipeline.running import running
from equiseek.storage import load_record, save_json

with running(snakemake):
    rows = train_over_seeds(snakemake.params.settings, *map(load_record, snakemake.input.data))
    save_json(snakemake.output[0], {"rows": rows})
