"""A spectrum beside a time series, and the ways to name a column."""

import numpy as np
import pandas as pd
import pytest

from equiseek import InputError
from equiseek.recordings.options import RecordingOptions
from equiseek.recordings.recording import read_data

TIME = 0.1 * np.arange(400)
SWING, DRIVE = np.cos(TIME) * np.exp(-TIME / 30), np.sin(0.37 * TIME)


def read(columns, **options):
    return read_data(pd.DataFrame(columns), RecordingOptions(**options))


@pytest.mark.parametrize("length", [400, 201])
@pytest.mark.parametrize("is_first", [False, True])
def test_a_spectrum_is_left_out(length, is_first):
    heights = np.abs(np.fft.fft(SWING))[:length]
    spectrum = {"f (Hz)": pd.Series(np.arange(length) / 40), "Amplitude": pd.Series(heights)}
    series = {"Messzeit": pd.Series(TIME), "a": pd.Series(SWING)}
    recording = read(spectrum | series if is_first else series | spectrum)
    assert (recording.variables, len(recording.times)) == (["a"], 400)
    assert "'Amplitude' (against 'f')" in recording.summary


def test_a_spectrum_alone_is_refused():
    with pytest.raises(InputError, match="belongs to a spectrum"):
        read({"Frequency": TIME, "Amplitude": SWING})


def test_the_response_to_a_swept_drive_stays():
    columns = {"t": TIME, "a": SWING, "Frequency": 2 + TIME / 100, "b": DRIVE}
    assert read(columns).variables == ["a", "b"]


def test_a_name_with_a_comma():
    columns = {"t": TIME, "Angle, left (rad)": SWING, "Angle, right (rad)": DRIVE, "c": SWING**2}
    assert read(columns, inputs="Angle, right,c").drives == [1, 2]


def test_a_number_counts_the_files_columns():
    columns = {"t": TIME, "Run 1: x": SWING, "Run 2: x": SWING**3}
    recording = read(columns | {"Run 1: u": DRIVE, "Run 2: u": -DRIVE}, inputs="4")
    assert (recording.runs, recording.variables, recording.drives) == (2, ["x", "u"], [1])
