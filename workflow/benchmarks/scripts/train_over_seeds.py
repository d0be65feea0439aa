from equiseek.storage import load_record, save_json
from equiseek.study.running import running
from studies.seeds import train_over_seeds

with running(snakemake):
    rows = train_over_seeds(snakemake.params.settings, *map(load_record, snakemake.input.data))
    save_json(snakemake.output[0], {"rows": rows})
