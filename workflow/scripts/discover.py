from equiseek.figures.discovery import draw
from equiseek.figures.style import save
from equiseek.search.api import investigate
from equiseek.study.running import running

with running(snakemake):
    result, orbit = investigate(**snakemake.params.settings)
    result.save(snakemake.output.group)
    save(draw(result, orbit()), snakemake.output.pdf, snakemake.output.png)
