from equiseek.esm.prune import prune
from equiseek.pipeline.job import checkpoint_of, running, share_compilations
from equiseek.storage import load_record, save_record

with running(snakemake):
    share_compilations()
    trained, *data = map(load_record, [snakemake.input.trained, *snakemake.input.data])
    unseen = [load_record(path) for path in snakemake.input.unseen]
    checkpoint = checkpoint_of(snakemake, [trained, *data, *unseen])
    pruned, group = prune(trained, checkpoint, *data, unseen=next(iter(unseen), None))
    save_record(snakemake.output.pruned, "pruned", pruned)
    group.save(snakemake.output.group)
    checkpoint.discard()
