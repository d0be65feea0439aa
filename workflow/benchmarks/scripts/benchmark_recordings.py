from equiseek.figures.style import save
from equiseek.study.running import running
from equiseek.study.tables import write_table
from studies.discovery import recovery
from studies.figures import draw_recovery

with running(snakemake):
    table = recovery(snakemake.params.settings)
    write_table(table, snakemake.output)
    save(draw_recovery(table), snakemake.output.pdf, snakemake.output.png)
