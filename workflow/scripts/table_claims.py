from pathlib import Path

import pandas as pd
import yaml

from equiseek import Result
from equiseek.pipeline.draws import Draw
from equiseek.pipeline.job import running
from equiseek.pipeline.tally import by_figure
from equiseek.storage import load_record
from equiseek.tables.claims import tabulate
from equiseek.tables.readings import counts_as_written
from equiseek.tables.write import write_table

with running(snakemake):
    given = snakemake.input
    paper = yaml.safe_load(Path(given.paper).read_bytes())
    runs = {Path(path).stem: load_record(path) for path in [*given.runs, *given.figure2]}
    groups = {Path(path).stem: Result.load(path) for path in given.groups}
    draws = {name: Draw(**draw) for name, draw in snakemake.params.draws.items()}
    counts = counts_as_written(pd.read_csv(given.readings[0])) if given.readings else {}
    claims = tabulate(paper, runs, groups, draws, counts)
    write_table(claims, *snakemake.output, summary=by_figure(claims))
