from equiseek.figures.style import save
from equiseek.study.running import running
from equiseek.study.tables import write_table
from studies.discovery import time_against_size
from studies.figures import draw_scaling

with running(snakemake):
    table = time_against_size(snakemake.params.settings)
    write_table(table, snakemake.output)
    save(draw_scaling(table), snakemake.output.pdf, snakemake.output.png)
