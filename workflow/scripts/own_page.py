from pathlib import Path

from equiseek.study.own_page import Entry, write_page
from equiseek.study.running import running

with running(snakemake):
    write_page(Path(snakemake.output[0]), [Entry(**each) for each in snakemake.params.entries])
