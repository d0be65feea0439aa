from pathlib import Path

from equiseek.oracles.published import unpacked
from equiseek.pipeline.running import running
from equiseek.storage import load_record, save_record

with running(snakemake):
    oracle = unpacked(Path(snakemake.input.oracle), load_record(snakemake.input.simulation))
    save_record(snakemake.output[0], "oracle", oracle)
