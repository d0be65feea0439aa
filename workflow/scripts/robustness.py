import pandas as pd

from equiseek.figures.studies import draw_robustness
from equiseek.figures.style import save
from equiseek.job import running
from equiseek.storage import load_json
from equiseek.studies.robustness import summarise
from equiseek.tables.write import write_table

with running(snakemake):
    rows = [row for path in snakemake.input.runs for row in load_json(path)["rows"]]
    table = summarise(pd.DataFrame(rows))
    write_table(table, snakemake.output.csv, snakemake.output.md, snakemake.output.tex)
    save(draw_robustness(table), snakemake.output.pdf, snakemake.output.png)
