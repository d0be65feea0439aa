from equiseek.esm.model import ESM
from equiseek.esm.problem import Problem
from equiseek.runtime.tensorflow import import_tensorflow_alone
from equiseek.storage import load_record, save_record
from equiseek.study.running import checkpoint_beside, code_of, running

with running(snakemake):
    given, output = snakemake.input, snakemake.output
    data, unseen = ([load_record(path) for path in paths] for paths in (given.data, given.unseen))
    for path, pruned, group in zip(given.trained, output.pruned, output.group, strict=True):
        model = ESM.stored(trained := load_record(path), Problem.stored(*data))
        if model.experiment.protocol.removals:  # or no epoch is left to train
            import_tensorflow_alone()
        inputs = [trained, *data, *unseen]
        checkpoint = checkpoint_beside(pruned, trained.settings, inputs, code_of(snakemake))
        model.prune(checkpoint, *unseen)
        save_record(pruned, "pruned", model.record())
        model.result().save(group)
        checkpoint.discard()
