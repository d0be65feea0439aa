from benchmarks.studies.outcomes import outcomes_over_seeds
from equiseek.storage import load_record, save_json
from equiseek_pipeline.running import running

with running(snakemake):
    settings = snakemake.params.settings
    outcomes = outcomes_over_seeds(settings, *map(load_record, snakemake.input.data))
    save_json(snakemake.output[0], {"key": snakemake.params.key, "outcomes": outcomes})
