from equiseek.figures.style import save, with_remarks
from equiseek.figures.training import draw
from equiseek.storage import load_record
from equiseek.study.running import running

with running(snakemake):
    figure = draw([load_record(path) for path in snakemake.input.runs])
    save(with_remarks(figure, snakemake.params.seeds), *snakemake.output)
