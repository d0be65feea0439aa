import pandas as pd

from equiseek.figures.style import save
from equiseek.study.running import running
from equiseek.study.tables import write_table
from studies.figures import draw_robustness
from studies.robustness import judged_runs, renewed, success_rates

with running(snakemake):
    runs, earlier = judged_runs(snakemake.input.runs), snakemake.params.get("earlier")
    table = renewed(pd.read_csv(earlier), runs) if earlier else success_rates(runs)
    write_table(table, snakemake.output)
    save(draw_robustness(table), snakemake.output.pdf, snakemake.output.png)
