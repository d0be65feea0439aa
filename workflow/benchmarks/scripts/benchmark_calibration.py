import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the job's threads are spent on worker processes

from benchmarks.figures import draw_calibration
from benchmarks.studies.calibration import calibrate, summarise
from equiseek.figures.style import save
from equiseek.storage import write_atomically
from equiseek_pipeline.running import running
from equiseek_pipeline.tables import write_table

with running(snakemake):
    runs = calibrate(snakemake.params.settings, snakemake.threads)
    write_atomically(snakemake.output.runs, runs.to_csv(index=False))
    write_table(summarise(runs), *(snakemake.output[kind] for kind in ("csv", "md", "tex", "html")))
    save(draw_calibration(runs), snakemake.output.pdf, snakemake.output.png)
