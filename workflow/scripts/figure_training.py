from equiseek.figures.style import save
from equiseek.figures.training import draw
from equiseek.job import running
from equiseek.storage import load_record

with running(snakemake):
    save(draw([load_record(path) for path in snakemake.input.runs]), *snakemake.output)
