import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the search multiplies only small matrices

from pathlib import Path

from equiseek.storage import save_json
from equiseek.study.running import code_of, running
from equiseek.study.sweeps import answer_batch

with running(snakemake):
    folder = Path("results/discover", snakemake.wildcards.system)
    rows = answer_batch(snakemake.params.settings, code_of(snakemake), folder)
    save_json(snakemake.output[0], {"rows": rows})
