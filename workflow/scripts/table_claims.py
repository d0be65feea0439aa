from pathlib import Path

import pandas as pd
import yaml

from equiseek import Result
from equiseek.storage import load_record
from equiseek_pipeline.draws import Draw
from equiseek_pipeline.running import running
from equiseek_pipeline.tables import write_table
from paper.claims import tabulate
from paper.readings import counts_as_written
from paper.tally import by_figure

with running(snakemake):
    given = snakemake.input
    paper = yaml.safe_load(Path(given.paper).read_bytes())
    runs = {Path(path).stem: load_record(path) for path in [*given.runs, *given.figure2]}
    groups = {Path(path).stem: Result.load(path) for path in given.groups}
    draws = {name: Draw(**draw) for name, draw in snakemake.params.draws.items()}
    counts = counts_as_written(pd.read_csv(given.readings[0])) if given.readings else {}
    claims = tabulate(paper, runs, groups, draws, counts)
    write_table(claims, *snakemake.output, summary=by_figure(claims))
