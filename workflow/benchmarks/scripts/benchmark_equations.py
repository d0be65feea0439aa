from benchmarks.figures import draw_scaling
from benchmarks.studies.discovery import time_against_size
from equiseek.figures.style import save
from equiseek_pipeline.running import running
from equiseek_pipeline.tables import write_table

with running(snakemake):
    table = time_against_size(snakemake.params.settings)
    write_table(table, *(snakemake.output[kind] for kind in ("csv", "md", "tex", "html")))
    save(draw_scaling(table), snakemake.output.pdf, snakemake.output.png)
