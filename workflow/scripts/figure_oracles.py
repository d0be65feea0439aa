from equiseek.figures.oracles import draw
from equiseek.figures.style import save
from equiseek.pipeline.job import running
from equiseek.storage import load_record

with running(snakemake):
    save(draw([load_record(path) for path in snakemake.input.oracles]), *snakemake.output)
