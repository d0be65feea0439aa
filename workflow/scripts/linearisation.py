from equiseek.pipeline.job import running
from equiseek.studies.robustness import judged_runs, linearisation_pairs
from equiseek.tables.write import write_table

with running(snakemake):
    write_table(linearisation_pairs(judged_runs(snakemake.input.runs)), *snakemake.output)
