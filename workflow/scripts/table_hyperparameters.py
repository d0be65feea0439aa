from equiseek.pipeline.job import running
from equiseek.tables.hyperparameters import tabulate
from equiseek.tables.write import write_table

with running(snakemake):
    write_table(tabulate(snakemake.params.settings), *snakemake.output)
