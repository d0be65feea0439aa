from equiseek_pipeline.running import running
from equiseek_pipeline.tables import write_table
from paper.hyperparameters import tabulate

with running(snakemake):
    write_table(tabulate(snakemake.params.settings), *snakemake.output)
