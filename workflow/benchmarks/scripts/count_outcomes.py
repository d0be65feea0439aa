from benchmarks.studies.outcomes import outcomes_over_seeds
from equiseek.pipeline.running import running
from equiseek.storage import load_record, save_json

with running(snakemake):
    settings = snakemake.params.settings
    outcomes = outcomes_over_seeds(settings, *map(load_record, snakemake.input.data))
    save_json(snakemake.output[0], {"key": snakemake.params.key, "outcomes": outcomes})
