import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the search multiplies only small matrices

from pathlib import Path

from equiseek.storage import save_json
from equiseek_pipeline.running import running
from equiseek_pipeline.sweeps import answer_batch

with running(snakemake):
    folder = Path("results/discover", snakemake.wildcards.system)
    rows = answer_batch(snakemake.params.settings, snakemake.params.code, folder)
    save_json(snakemake.output[0], {"rows": rows})
