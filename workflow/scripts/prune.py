"""Apply both removals, train the remaining epochs, and give the verdict."""

from equiseek.esm.model import ESM
from equiseek.esm.report import as_left
from equiseek.esm.verdict import KnownField
from equiseek.runtime.tensorflow import import_tensorflow_alone
from equiseek.storage import load_record, save_record
from equiseek.study.problems import problem_of
from equiseek.study.running import checkpoint_beside, code_of, running

with running(snakemake):
    given, output = snakemake.input, snakemake.output
    data, unseen = ([load_record(path) for path in paths] for paths in (given.data, given.unseen))
    problem = problem_of(*data)
    for path, pruned, group in zip(given.trained, output.pruned, output.group, strict=True):
        model = ESM.stored(trained := load_record(path), problem)
        if model.experiment.protocol.removals:  # or no epoch is left to train
            import_tensorflow_alone()
        inputs = [trained, *data, *unseen]
        checkpoint = checkpoint_beside(pruned, trained.settings, inputs, code_of(snakemake))
        model.prune(checkpoint, *unseen)
        save_record(pruned, "pruned", model.record())
        if snakemake.params.is_the_papers:
            run = model.experiment
            as_left(run, model.state, problem, KnownField.of(problem, run).are_symmetries).save(
                group
            )
        else:
            model.result().save(group)
        checkpoint.discard()
