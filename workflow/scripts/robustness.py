from equiseek.figures.studies import draw_robustness
from equiseek.figures.style import save
from equiseek.job import running
from equiseek.studies.robustness import judged_runs, success_rates
from equiseek.tables.write import write_table

with running(snakemake):
    table = success_rates(judged_runs(snakemake.input.runs))
    write_table(table, snakemake.output.csv, snakemake.output.md, snakemake.output.tex)
    save(draw_robustness(table), snakemake.output.pdf, snakemake.output.png)
