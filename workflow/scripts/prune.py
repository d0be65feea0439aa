from equiseek.esm.model import ESM
from equiseek.esm.problem import Problem
from equiseek.storage import load_record, save_record
from equiseek_pipeline.lookahead import pruning_checkpoint
from equiseek_pipeline.running import running

with running(snakemake):
    given, output = snakemake.input, snakemake.output
    data, unseen = ([load_record(path) for path in paths] for paths in (given.data, given.unseen))
    for path, pruned, group in zip(given.trained, output.pruned, output.group, strict=True):
        model = ESM.stored(trained := load_record(path), Problem.stored(*data))
        model.prune(checkpoint := pruning_checkpoint(path, trained, [*data, *unseen]), *unseen)
        save_record(pruned, "pruned", model.record())
        model.result().save(group)
        checkpoint.discard()
