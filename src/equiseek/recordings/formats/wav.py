"""WAV files, as sound cards and many loggers write them."""

import io
import warnings
from typing import BinaryIO

import numpy as np
import pandas as pd
from scipy.io import wavfile

from equiseek.recordings.tree import Tree, check_count

UNKNOWN_LENGTH = 0x7FFF0000  # and above, or 0


def read(stream: BinaryIO, name: str) -> Tree:
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Reached EOF")
        rate, samples = wavfile.read(_with_its_length(stream))
    check_count(samples.size, name)
    channels = samples.reshape(len(samples), -1).astype(float).T
    columns = {f"ch{k}": channel for k, channel in enumerate(channels, 1)}
    return pd.DataFrame({"time": np.arange(len(samples)) / rate, **columns})


def _with_its_length(stream: BinaryIO) -> BinaryIO:
    """A recorder that writes to a pipe cannot go back to fill in the length."""
    head = stream.read(4096)
    stream.seek(0)
    form, start = head.find(b"fmt "), head.find(b"data") + 8
    stated = int.from_bytes(head[start - 4 : start], "little")
    if not head.startswith(b"RIFF") or not 0 < form < start or 0 < stated < UNKNOWN_LENGTH:
        return stream
    content, frame = bytearray(stream.read()), int.from_bytes(head[form + 20 : form + 22], "little")
    size = (len(content) - start) // frame * frame
    content[4:8] = (start + size - 8).to_bytes(4, "little")
    content[start - 4 : start] = size.to_bytes(4, "little")
    return io.BytesIO(content)
