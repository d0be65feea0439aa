from benchmarks.studies.speed import compare
from equiseek.runtime.tensorflow import configure_tensorflow
from equiseek_pipeline.running import running
from equiseek_pipeline.tables import write_table

with running(snakemake):
    configure_tensorflow(1)  # as in a training job
    write_table(compare(snakemake.params.settings["cases"]), *snakemake.output)
