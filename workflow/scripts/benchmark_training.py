from equiseek.job import running
from equiseek.job import configure_tensorflow
from equiseek.tables.write import write_table
from equiseek.studies.speed import compare

with running(snakemake):
    configure_tensorflow(1)  # as in a training job
    write_table(
        compare(snakemake.params.settings["cases"], snakemake.input.plain), *snakemake.output
    )
