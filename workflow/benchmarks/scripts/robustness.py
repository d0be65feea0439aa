import pandas as pd

from benchmarks.figures import draw_robustness
from benchmarks.studies.robustness import judged_runs, renewed, success_rates
from equiseek.figures.style import save
from equiseek_pipeline.running import running
from equiseek_pipeline.tables import write_table

with running(snakemake):
    runs, earlier = judged_runs(snakemake.input.runs), snakemake.params.get("earlier")
    table = renewed(pd.read_csv(earlier), runs) if earlier else success_rates(runs)
    write_table(table, *(snakemake.output[kind] for kind in ("csv", "md", "tex", "html")))
    save(draw_robustness(table), snakemake.output.pdf, snakemake.output.png)
