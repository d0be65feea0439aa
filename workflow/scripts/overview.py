from pathlib import Path

from equiseek.pipeline.job import running
from equiseek.pipeline.overview import caption, write_overview

with running(snakemake):
    given = snakemake.input
    captions = map(caption, map(Path, given.captions), snakemake.params.seeds)
    figures = dict(zip(map(Path, given.figures), captions, strict=True))
    groups = [Path(name) for name in given.groups]
    write_overview(Path(snakemake.output[0]), figures, groups, Path(given.claims))
