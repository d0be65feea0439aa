from equiseek.figures.style import save
from equiseek.figures.training import draw
from equiseek.storage import load_record
from equiseek.study.running import running

with running(snakemake):
    figure = draw([load_record(path) for path in snakemake.input.runs])
    save(figure, *snakemake.output)
