from equiseek.esm.prune import finish
from equiseek.pipeline.job import checkpoint_of, running, share_compilations
from equiseek.search.question import Question
from equiseek.search.trained.comparison import compared
from equiseek.search.trained.recorded import checked, prepare
from equiseek.storage import load_record, save_record

with running(snakemake):
    share_compilations()
    trained, *data = map(load_record, [snakemake.input.trained, *snakemake.input.data])
    checkpoint = checkpoint_of(snakemake, [trained, *data])
    pruned = finish(trained, checkpoint, *data)
    save_record(snakemake.output.pruned, "pruned", pruned)
    question = Question.from_keywords(**data[0].settings["keywords"])
    compared(checked(prepare(question), pruned), question).save(snakemake.output.group)
    checkpoint.discard()
