from equiseek.dynamics.simulate import simulate
from equiseek.storage import save_record
from equiseek.study.running import running

with running(snakemake):
    save_record(snakemake.output[0], "simulation", simulate(snakemake.params.settings))
