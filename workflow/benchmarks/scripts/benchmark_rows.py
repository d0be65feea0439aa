from benchmarks.studies.commands import time_against_rows
from equiseek_pipeline.running import running
from equiseek_pipeline.tables import write_table

with running(snakemake):
    table = time_against_rows(snakemake.params.settings)
    write_table(table, *(snakemake.output[kind] for kind in ("csv", "md", "tex", "html")))
