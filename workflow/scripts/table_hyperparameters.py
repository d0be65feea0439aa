from equiseek.pipeline.running import running
from equiseek.pipeline.tables import write_table
from paper.hyperparameters import tabulate

with running(snakemake):
    write_table(tabulate(snakemake.params.settings), *snakemake.output)
