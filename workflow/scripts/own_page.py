from pathlib import Path

from equiseek.pipeline.job import running
from equiseek.pipeline.own_page import Entry, write_page

with running(snakemake):
    write_page(Path(snakemake.output[0]), [Entry(**each) for each in snakemake.params.entries])
