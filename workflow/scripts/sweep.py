from equiseek.figures.style import save
from equiseek.figures.sweeps import draw_sweep
from equiseek.pipeline.job import running
from equiseek.pipeline.members import Member
from equiseek.pipeline.sweeps import gather
from equiseek.tables.write import write_table

with running(snakemake):
    table = gather([Member(values) for values in snakemake.params.members], snakemake.input.batches)
    write_table(table, *(snakemake.output[kind] for kind in ("csv", "md", "tex", "html")))
    save(draw_sweep(snakemake.wildcards.system, table), snakemake.output.pdf, snakemake.output.png)
