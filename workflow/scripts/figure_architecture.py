from equiseek.figures.style import save
from equiseek_pipeline.running import running
from paper.architecture import draw

with running(snakemake):
    save(draw(), *snakemake.output)
