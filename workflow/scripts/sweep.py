from equiseek.figures.style import save
from equiseek_pipeline.members import Member
from equiseek_pipeline.running import running
from equiseek_pipeline.sweep_figure import draw_sweep
from equiseek_pipeline.sweep_table import gather, in_short
from equiseek_pipeline.tables import write_table

with running(snakemake):
    given, output = snakemake.params, snakemake.output
    table = gather(list(map(Member, given.members)), snakemake.input.batches, given.of_recordings)
    files = (output[kind] for kind in ("csv", "md", "tex", "html"))
    write_table(table, *files, in_print=in_short(table, given.units))
    save(draw_sweep(snakemake.wildcards.system, table, given.units), output.pdf, output.png)
