"""Sample a system where its terms balance, as the ESM's default protocol does."""

from equiseek.esm.sampling import natural_simulation
from equiseek.storage import save_record
from equiseek.study.running import running

with running(snakemake):
    save_record(snakemake.output[0], "simulation", natural_simulation(snakemake.params.settings))
