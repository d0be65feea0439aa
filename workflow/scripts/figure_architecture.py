from equiseek.figures.architecture import draw
from equiseek.figures.style import save
from equiseek.pipeline.job import running

with running(snakemake):
    save(draw(), *snakemake.output)
