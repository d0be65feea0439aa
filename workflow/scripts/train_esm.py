from equiseek.esm.model import ESM
from equiseek.esm.problem import Problem
from equiseek.esm.protocol import Experiment
from equiseek.runtime.tensorflow import import_tensorflow_alone
from equiseek.storage import load_record, save_record
from equiseek_pipeline.lookahead import pruning_checkpoint
from equiseek_pipeline.running import checkpoint_beside, running

with running(snakemake):
    import_tensorflow_alone()
    data, runs = [load_record(path) for path in snakemake.input.data], snakemake.params.runs
    first, checkpoints = ESM.of(Experiment(**runs[0]), Problem.stored(*data)), []
    for settings, output in zip(runs, snakemake.output, strict=True):
        model = first.varied(branches=settings["branches"], seed=settings["seed"])
        checkpoints.append(checkpoint_beside(output, settings, data, snakemake.params.code))
        model.train(checkpoints[-1])
        save_record(output, "esm", trained := model.record())
        if model.experiment.protocol.removals:
            checkpoints[-1].save(trained.arrays)
            model.prune(ahead := pruning_checkpoint(output, trained, data))
            ahead.save(model.state.arrays)
    for checkpoint in checkpoints:
        checkpoint.discard()
