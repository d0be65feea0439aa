"""Add normal noise to a simulation's measured rates, as a share of each one's spread."""

import numpy as np

from equiseek.storage import load_record, save_record
from equiseek.study.running import running

with running(snakemake):
    simulation, noise = load_record(snakemake.input.simulation), float(snakemake.wildcards.noise)
    rates, rng = simulation["forward_difference"], np.random.default_rng(0)
    rates += noise * rates.std(axis=(0, 1)) * rng.normal(size=rates.shape)
    simulation.settings["noise"] = noise
    save_record(snakemake.output[0], "simulation", simulation)
