from equiseek.job import running
from equiseek.figures.architecture import draw
from equiseek.figures.style import save

with running(snakemake):
    save(draw(), *snakemake.output)
