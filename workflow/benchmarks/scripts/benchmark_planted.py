import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the job's threads are spent on worker processes

from equiseek.storage import write_atomically
from equiseek.study.running import running
from equiseek.study.tables import write_table
from studies.planted import run_planted, summarise

with running(snakemake):
    runs = run_planted(**snakemake.params.settings, processes=snakemake.threads)
    write_atomically(snakemake.output.runs, runs.to_csv(index=False))
    write_table(summarise(runs), snakemake.output)
