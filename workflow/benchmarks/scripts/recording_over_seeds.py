from benchmarks.studies.recorded_seeds import train_on_a_recording
from equiseek.storage import save_json
from equiseek_pipeline.running import running

with running(snakemake):
    save_json(snakemake.output[0], {"rows": train_on_a_recording(snakemake.params.settings)})
