from equiseek.storage import load_record, save_json
from equiseek.study.running import running
from studies.outcomes import outcomes_over_seeds

with running(snakemake):
    settings = snakemake.params.settings
    outcomes = outcomes_over_seeds(settings, *map(load_record, snakemake.input.data))
    save_json(snakemake.output[0], {"key": snakemake.params.key, "outcomes": outcomes})
