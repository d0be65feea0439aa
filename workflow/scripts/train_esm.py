from equiseek.esm.experiment import run_esm
from equiseek.pipeline.job import checkpoint_of, running, share_compilations
from equiseek.storage import load_record, save_record

with running(snakemake):
    share_compilations()
    data = [load_record(path) for path in snakemake.input.data]
    checkpoint = checkpoint_of(snakemake, data)
    save_record(snakemake.output[0], "esm", run_esm(snakemake.params.settings, checkpoint, *data))
    checkpoint.discard()
