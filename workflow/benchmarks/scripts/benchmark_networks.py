from benchmarks.figures import draw_networks
from benchmarks.studies.commands import time_against_cells
from equiseek.figures.style import save
from equiseek_pipeline.running import running
from equiseek_pipeline.tables import write_table

with running(snakemake):
    table = time_against_cells(snakemake.params.settings)
    write_table(table, *(snakemake.output[kind] for kind in ("csv", "md", "tex", "html")))
    save(draw_networks(table), snakemake.output.pdf, snakemake.output.png)
