from equiseek.dynamics.simulate import simulate
from equiseek.pipeline.running import running
from equiseek.storage import save_record

with running(snakemake):
    save_record(snakemake.output[0], "simulation", simulate(snakemake.params.settings))
