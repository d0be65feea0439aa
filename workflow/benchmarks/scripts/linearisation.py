from benchmarks.studies.robustness import judged_runs, linearisation_pairs
from equiseek_pipeline.running import running
from equiseek_pipeline.tables import write_table

with running(snakemake):
    write_table(linearisation_pairs(judged_runs(snakemake.input.runs)), *snakemake.output)
