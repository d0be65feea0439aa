from equiseek.figures.style import save, with_remarks
from equiseek.storage import load_record
from equiseek_pipeline.running import running
from paper.landscape import draw

with running(snakemake):
    runs = [load_record(path) for path in snakemake.input.runs]
    simulation = load_record(snakemake.input.simulation)
    figure = draw(runs, simulation, snakemake.params.settings["snapshots"])
    save(with_remarks(figure, snakemake.params.seeds), *snakemake.output)
