from equiseek.storage import load_record, save_json
from equiseek.study.running import running
from studies.discovery import discover_over_seeds

with running(snakemake):
    simulation = load_record(snakemake.input.simulation)
    save_json(snakemake.output[0], discover_over_seeds(simulation, snakemake.params.settings))
