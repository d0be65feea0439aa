from equiseek.job import running
from equiseek.figures.discovery import draw
from equiseek.figures.style import save
from equiseek.search.api import investigate

with running(snakemake):
    result, subject = investigate(**snakemake.params.settings)
    result.save(snakemake.output.group)
    save(draw(result, subject), snakemake.output.pdf, snakemake.output.png)
