from equiseek.runtime.tensorflow import configure_tensorflow
from equiseek.study.running import running
from equiseek.study.tables import write_table
from studies.speed import compare

with running(snakemake):
    configure_tensorflow(1)  # as in a training job
    write_table(compare(snakemake.params.settings["cases"]), snakemake.output)
