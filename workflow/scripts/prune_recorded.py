from equiseek.esm.model import ESM
from equiseek.esm.problem import Problem
from equiseek.search.question import Question
from equiseek.search.trained.comparison import compared
from equiseek.search.trained.recorded import checked, prepare
from equiseek.storage import load_record, save_record
from equiseek.study.running import checkpoint_beside, code_of, running

with running(snakemake):
    trained, *data = map(load_record, [snakemake.input.trained, *snakemake.input.data])
    model = ESM.stored(trained, Problem.stored(*data))
    output, code = snakemake.output.pruned, code_of(snakemake)
    model.prune(checkpoint := checkpoint_beside(output, trained.settings, [trained, *data], code))
    save_record(output, "pruned", pruned := model.record())
    question = Question.from_keywords(**data[0].settings["keywords"])
    compared(checked(prepare(question), pruned), question).save(snakemake.output.group)
    checkpoint.discard()
