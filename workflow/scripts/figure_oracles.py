from equiseek.figures.style import save
from equiseek.storage import load_record
from equiseek_pipeline.running import running
from paper.oracles import draw

with running(snakemake):
    save(draw([load_record(path) for path in snakemake.input.oracles]), *snakemake.output)
