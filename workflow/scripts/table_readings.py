from pathlib import Path

import yaml

from equiseek.storage import load_record
from equiseek_pipeline.running import running
from equiseek_pipeline.tables import write_table
from paper.readings import Experiment, tabulate

with running(snakemake):
    given = snakemake.input
    paper = yaml.safe_load(Path(given.paper).read_bytes())
    files = zip(given.runs, given.oracles, given.shuffled, given.held_out, strict=True)
    experiments = [Experiment(*map(load_record, paths)) for paths in files]
    write_table(tabulate(paper, experiments), *snakemake.output)
