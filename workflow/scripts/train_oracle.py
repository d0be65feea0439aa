from equiseek.dynamics.simulate import samples
from equiseek.oracles.settings import Oracle
from equiseek.runtime.tensorflow import import_tensorflow_alone
from equiseek.storage import load_record, save_record
from equiseek.study.running import checkpoint_beside, code_of, running

with running(snakemake):
    import_tensorflow_alone()
    from equiseek.oracles.training import train_oracle  # after the threads are set

    simulation = load_record(snakemake.input.simulation)
    settings, output = snakemake.params.settings, snakemake.output[0]
    checkpoint = checkpoint_beside(output, settings, [simulation], code_of(snakemake))
    train, validation = (samples(simulation, part, "oracle") for part in ("train", "validation"))
    oracle = train_oracle(Oracle(**settings), train, validation, checkpoint)
    save_record(output, "oracle", oracle)
    checkpoint.discard()
