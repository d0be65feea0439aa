from equiseek.pipeline.job import running
from equiseek.studies.commands import time_against_rows
from equiseek.tables.write import write_table

with running(snakemake):
    table = time_against_rows(snakemake.params.settings)
    write_table(table, *(snakemake.output[kind] for kind in ("csv", "md", "tex", "html")))
