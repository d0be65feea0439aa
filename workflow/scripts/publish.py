from pathlib import Path

from equiseek.oracles.published import publish_oracle
from equiseek.pipeline.job import running
from equiseek.pipeline.provenance import publish

with running(snakemake):
    given, target = snakemake.input, Path("results/published")
    for oracle, simulation in zip(given.oracles, given.simulations, strict=True):
        publish_oracle(Path(oracle), Path(simulation), target / "oracles")
    publish(given.files, Path("results/runtimes"), target)
