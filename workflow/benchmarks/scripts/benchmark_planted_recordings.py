import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the job's threads are spent on worker processes

from benchmarks.studies.planted_scores import run_planted_recordings, summarise
from equiseek.storage import write_atomically
from equiseek_pipeline.running import running
from equiseek_pipeline.tables import write_table

with running(snakemake):
    runs = run_planted_recordings(**snakemake.params.settings, processes=snakemake.threads)
    write_atomically(snakemake.output.runs, runs.to_csv(index=False))
    write_table(summarise(runs), *(snakemake.output[kind] for kind in ("csv", "md", "tex", "html")))
