from equiseek.figures.style import save
from equiseek.study.running import running
from equiseek.study.tables import write_table
from studies.commands import time_against_cells
from studies.figures import draw_networks

with running(snakemake):
    table = time_against_cells(snakemake.params.settings)
    write_table(table, snakemake.output)
    save(draw_networks(table), snakemake.output.pdf, snakemake.output.png)
