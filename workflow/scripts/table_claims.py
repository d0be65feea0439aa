from pathlib import Path

import yaml

from equiseek import Result
from equiseek.job import running
from equiseek.storage import load_record
from equiseek.tables.claims import tabulate
from equiseek.tables.write import write_table

with running(snakemake):
    paper = yaml.safe_load(Path(snakemake.input.paper).read_bytes())
    runs = {Path(p).stem: load_record(p) for p in [*snakemake.input.runs, *snakemake.input.figure2]}
    groups = {Path(p).stem: Result.load(p) for p in snakemake.input.groups}
    write_table(tabulate(paper, runs, groups), *snakemake.output)
