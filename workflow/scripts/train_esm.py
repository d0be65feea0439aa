"""Train the ESM's branches, up to the epoch of the first removal."""

from equiseek.esm.model import ESM
from equiseek.esm.problem import Problem
from equiseek.esm.protocol import Experiment
from equiseek.runtime.tensorflow import import_tensorflow_alone
from equiseek.storage import load_record, save_record
from equiseek.study.running import checkpoint_beside, code_of, running

with running(snakemake):
    import_tensorflow_alone()
    data, runs = [load_record(path) for path in snakemake.input.data], snakemake.params.runs
    first, checkpoints = ESM.of(Experiment(**runs[0]), Problem.stored(*data)), []
    for settings, output in zip(runs, snakemake.output, strict=True):
        model = first.varied(branches=settings["branches"], seed=settings["seed"])
        checkpoints.append(checkpoint_beside(output, settings, data, code_of(snakemake)))
        model.train(checkpoints[-1])
        save_record(output, "esm", model.record())
    for checkpoint in checkpoints:
        checkpoint.discard()
