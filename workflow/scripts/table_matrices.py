from equiseek import Result
from equiseek.pipeline.job import running
from equiseek.tables.matrices import tabulate
from equiseek.tables.write import write_table

with running(snakemake):
    write_table(tabulate([Result.load(path) for path in snakemake.input.groups]), *snakemake.output)
