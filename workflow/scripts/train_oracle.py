from equiseek.dynamics.simulate import samples
from equiseek.pipeline.job import checkpoint_of, running
from equiseek.runtime.tensorflow import importing_without
from equiseek.storage import load_record, save_record

with running(snakemake):
    with importing_without("matplotlib", "pandas", "sklearn", "scipy.ndimage", "scipy.signal"):
        from equiseek.oracles.training import train_oracle  # after the threads are set

    simulation = load_record(snakemake.input.simulation)
    checkpoint = checkpoint_of(snakemake, [simulation])
    parts = [samples(simulation, part, "oracle") for part in ("train", "validation")]
    oracle = train_oracle(snakemake.params.settings, *parts, checkpoint)
    save_record(snakemake.output[0], "oracle", oracle)
    checkpoint.discard()
