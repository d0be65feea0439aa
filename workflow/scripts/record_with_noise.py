"""Simulate a recording: runs from random starts, with normal noise on every state."""

import io

import numpy as np

from equiseek.dynamics.simulate import simulate
from equiseek.storage import write_atomically
from equiseek.study.running import running

with running(snakemake):
    settings, recording = snakemake.params.simulation, snakemake.params.recording
    sizes = {"trajectories": recording["runs"], "steps": recording["rows"], "split": {}}
    clean = simulate(settings | sizes | {"dt": recording["dt"][settings["name"]]})["states"]
    noise = np.random.default_rng(settings["seed"] + 1).normal(size=clean.shape)
    np.save(file := io.BytesIO(), clean + recording["noise"] * clean.std(axis=(0, 1)) * noise)
    write_atomically(snakemake.output[0], file.getvalue())
