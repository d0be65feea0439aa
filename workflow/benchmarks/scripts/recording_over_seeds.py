from equiseek.storage import save_json
from equiseek.study.running import running
from studies.recorded_seeds import train_on_a_recording

with running(snakemake):
    save_json(snakemake.output[0], {"rows": train_on_a_recording(snakemake.params.settings)})
