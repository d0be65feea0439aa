from benchmarks.studies.recorded_seeds import train_on_a_recording
from equiseek.pipeline.running import running
from equiseek.storage import save_json

with running(snakemake):
    save_json(snakemake.output[0], {"rows": train_on_a_recording(snakemake.params.settings)})
