from equiseek.search.question import Question
from equiseek.search.trained.recorded import prepare, samples_of
from equiseek.storage import save_record
from equiseek.study.running import running

with running(snakemake):
    settings = snakemake.params.settings
    found = prepare(Question.from_keywords(**settings["keywords"]))
    save_record(snakemake.output[0], "recording", samples_of(found, settings))
