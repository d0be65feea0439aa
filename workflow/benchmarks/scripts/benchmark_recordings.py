from benchmarks.figures import draw_recovery
from benchmarks.studies.discovery import recovery
from equiseek.figures.style import save
from equiseek_pipeline.running import running
from equiseek_pipeline.tables import write_table

with running(snakemake):
    table = recovery(snakemake.params.settings)
    write_table(table, *(snakemake.output[kind] for kind in ("csv", "md", "tex", "html")))
    save(draw_recovery(table), snakemake.output.pdf, snakemake.output.png)
