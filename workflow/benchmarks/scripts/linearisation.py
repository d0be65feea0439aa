from equiseek.study.running import running
from equiseek.study.tables import write_table
from studies.robustness import judged_runs, linearisation_pairs

with running(snakemake):
    write_table(linearisation_pairs(judged_runs(snakemake.input.runs)), snakemake.output)
