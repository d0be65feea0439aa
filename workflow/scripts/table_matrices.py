from equiseek import Result
from equiseek_pipeline.running import running
from equiseek_pipeline.tables import write_table
from paper.matrices import tabulate

with running(snakemake):
    write_table(tabulate([Result.load(path) for path in snakemake.input.groups]), *snakemake.output)
