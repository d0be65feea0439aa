from pathlib import Path

from equiseek.job import running
from equiseek.overview import write_overview

with running(snakemake):
    given = snakemake.input
    figures = dict(zip(map(Path, given.figures), map(Path, given.captions), strict=True))
    groups = [Path(name) for name in given.groups]
    write_overview(Path(snakemake.output[0]), figures, groups, Path(given.claims))
