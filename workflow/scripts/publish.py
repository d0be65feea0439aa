from pathlib import Path

from equiseek.job import running
from equiseek.provenance import publish

with running(snakemake):
    publish(snakemake.input, Path("results/runtimes"), Path("results/published"))
