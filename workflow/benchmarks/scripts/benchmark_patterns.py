from equiseek.study.running import running
from equiseek.study.tables import write_table
from studies.commands import time_of_patterns

with running(snakemake):
    write_table(time_of_patterns(snakemake.params.cells), snakemake.output)
