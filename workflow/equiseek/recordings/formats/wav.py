"""WAV files, as sound cards and many loggers write them."""

import warnings
from typing import BinaryIO

import numpy as np
import pandas as pd
from scipy.io import wavfile

from equiseek.recordings.tree import Tree, check_count


def read(stream: BinaryIO, name: str) -> Tree:
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Reached EOF")
        rate, samples = wavfile.read(stream)
    check_count(samples.size, name)
    channels = samples.reshape(len(samples), -1).astype(float).T
    columns = {f"ch{k}": channel for k, channel in enumerate(channels, 1)}
    return pd.DataFrame({"time": np.arange(len(samples)) / rate, **columns})
