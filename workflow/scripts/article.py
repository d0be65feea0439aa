from pathlib import Path

import pandas as pd
import yaml

from equiseek import Result
from equiseek.storage import load_record
from equiseek_pipeline.running import running
from paper.article import Replication, write_article
from paper.overview import caption

with running(snakemake):
    given, params = snakemake.input, snakemake.params
    captions = map(caption, map(Path, given.captions), params.seeds)
    tables = {Path(p).stem: pd.read_csv(p, dtype=str, keep_default_na=False) for p in given.tables}
    replication = Replication(
        preset=snakemake.wildcards.preset,
        paper=yaml.safe_load(Path(given.paper).read_bytes()),
        simulations=params.simulations,
        oracles=params.oracles,
        oracles_were_published=params.oracles_were_published,
        systems=params.systems,
        runs={Path(path).stem: load_record(path) for path in [*given.figure2, *given.runs]},
        groups={Path(path).stem: Result.load(path) for path in given.groups},
        figures=dict(zip(map(Path, given.figures), captions, strict=True)),
        tables=tables,
    )
    write_article(Path(snakemake.output[0]), Path(given.template), replication)
