from equiseek.figures.style import save
from equiseek.study.members import Member
from equiseek.study.running import running
from equiseek.study.sweep_figure import draw_sweep
from equiseek.study.sweep_table import gather, in_short
from equiseek.study.tables import write_table

with running(snakemake):
    given, output = snakemake.params, snakemake.output
    table = gather(list(map(Member, given.members)), snakemake.input.batches, given.of_recordings)
    write_table(table, output, in_print=in_short(table, given.units))
    save(draw_sweep(snakemake.wildcards.system, table, given.units), output.pdf, output.png)
