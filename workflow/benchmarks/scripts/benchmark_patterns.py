from benchmarks.studies.commands import time_of_patterns
from equiseek_pipeline.running import running
from equiseek_pipeline.tables import write_table

with running(snakemake):
    write_table(time_of_patterns(), *(snakemake.output[k] for k in ("csv", "md", "tex", "html")))
