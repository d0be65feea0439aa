from pathlib import Path

from equiseek_pipeline.own_page import Entry, write_page
from equiseek_pipeline.running import running

with running(snakemake):
    write_page(Path(snakemake.output[0]), [Entry(**each) for each in snakemake.params.entries])
