from pathlib import Path

from equiseek.study.provenance import publish
from equiseek.study.published_oracles import publish_oracle
from equiseek.study.running import running

with running(snakemake):
    given, target = snakemake.input, Path("results/published")
    for oracle, simulation in zip(given.oracles, given.simulations, strict=True):
        publish_oracle(Path(oracle), Path(simulation), target / "oracles")
    publish([*given.files, *snakemake.params.groups], Path("results/runtimes"), target)
