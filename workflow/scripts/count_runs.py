"""Judge an experiment's runs, and write its tables and its figure."""

from pathlib import Path

from equiseek.answers.result import Result
from equiseek.figures.style import save
from equiseek.study.experiments.figure import draw
from equiseek.study.experiments.table import Truth, counted, judged
from equiseek.study.running import running
from equiseek.study.tables import write_csv, write_table

with running(snakemake):
    given, output = snakemake.input, snakemake.output
    truths = {Path(path).stem: Truth.of(Result.load(path)) for path in given.groups}
    runs = judged(snakemake.params.rows, given.batches, truths)
    write_csv(runs, output.runs)
    write_table(table := counted(runs), output)
    save(draw(table), output.pdf, output.png)
