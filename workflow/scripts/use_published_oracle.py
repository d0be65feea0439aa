from pathlib import Path

from equiseek.storage import load_record, save_record
from equiseek.study.published_oracles import unpacked
from equiseek.study.running import running

with running(snakemake):
    oracle = unpacked(Path(snakemake.input.oracle), load_record(snakemake.input.simulation))
    save_record(snakemake.output[0], "oracle", oracle)
