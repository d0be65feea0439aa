from benchmarks.studies.discovery import discover_over_seeds
from equiseek.storage import load_record, save_json
from equiseek_pipeline.running import running

with running(snakemake):
    simulation = load_record(snakemake.input.simulation)
    save_json(snakemake.output[0], discover_over_seeds(simulation, snakemake.params.settings))
