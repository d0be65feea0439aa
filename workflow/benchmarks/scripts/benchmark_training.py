from benchmarks.studies.speed import compare
from equiseek.pipeline.running import running
from equiseek.pipeline.tables import write_table
from equiseek.runtime.tensorflow import configure_tensorflow

with running(snakemake):
    configure_tensorflow(1)  # as in a training job
    write_table(compare(snakemake.params.settings["cases"]), *snakemake.output)
