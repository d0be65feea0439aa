from equiseek.pipeline.job import configure_tensorflow, running
from equiseek.studies.speed import compare
from equiseek.tables.write import write_table

with running(snakemake):
    configure_tensorflow(1)  # as in a training job
    write_table(
        compare(snakemake.params.settings["cases"], snakemake.input.plain), *snakemake.output
    )
