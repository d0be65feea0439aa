import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the job's threads are spent on worker processes

from equiseek.figures.style import save
from equiseek.storage import write_atomically
from equiseek.study.running import running
from equiseek.study.tables import write_table
from studies.calibration import calibrate, summarise
from studies.figures import draw_calibration

with running(snakemake):
    runs = calibrate(snakemake.params.settings, snakemake.threads)
    write_atomically(snakemake.output.runs, runs.to_csv(index=False))
    write_table(summarise(runs), snakemake.output)
    save(draw_calibration(runs), snakemake.output.pdf, snakemake.output.png)
