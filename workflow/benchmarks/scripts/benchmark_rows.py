from equiseek.study.running import running
from equiseek.study.tables import write_table
from studies.commands import time_against_rows

with running(snakemake):
    table = time_against_rows(snakemake.params.settings)
    write_table(table, snakemake.output)
