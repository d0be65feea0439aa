from equiseek.study.running import running
from equiseek.study.tables import write_csv, write_table
from studies.planted_functions import run_planted_functions, summarise

with running(snakemake):
    runs = run_planted_functions(**snakemake.params.settings, processes=snakemake.threads)
    write_csv(runs, snakemake.output.runs)
    write_table(summarise(runs), snakemake.output)
