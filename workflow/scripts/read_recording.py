from equiseek.pipeline.running import running
from equiseek.search.question import Question
from equiseek.search.trained.recorded import prepare, samples_of
from equiseek.storage import save_record

with running(snakemake):
    settings = snakemake.params.settings
    found = prepare(Question.from_keywords(**settings["keywords"]))
    save_record(snakemake.output[0], "recording", samples_of(found, settings))
