from pathlib import Path

from equiseek.storage import write_atomically
from equiseek_pipeline.running import running
from paper.overview import caption, write_overview

with running(snakemake):
    given = snakemake.input
    captions = map(caption, map(Path, given.captions), snakemake.params.seeds)
    figures = dict(zip(map(Path, given.figures), captions, strict=True))
    for group, in_the_preset in zip(given.groups, snakemake.output.groups, strict=True):
        write_atomically(in_the_preset, Path(group).read_bytes())
    groups = [Path(name) for name in [*given.groups, *given.own_groups]]
    write_overview(Path(snakemake.output.page), figures, groups, Path(given.claims))
