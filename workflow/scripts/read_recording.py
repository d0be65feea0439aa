"""Store a recording as the ESM's samples."""

from equiseek.esm.recorded import Measured, samples_of
from equiseek.search.question import Question
from equiseek.storage import save_record
from equiseek.study.running import running

with running(snakemake):
    settings = snakemake.params.settings
    measured = Measured.of_question(Question.from_keywords(**settings["keywords"]))
    save_record(snakemake.output[0], "recording", samples_of(measured.found, settings))
