"""What each format's own writer saves is read back equal, or refused for the true reason."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat, wavfile

from conftest import recording_of
from equiseek import InputError

pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
ROWS, STEP = 300, 0.05
TIMES = STEP * np.arange(ROWS)


def waves(runs, seed=0):
    """As (runs, rows, 2)."""
    size, pace, phase = np.random.default_rng(seed).uniform(1, 2, (3, runs, 1, 2))
    return size * np.sin(pace * TIMES[:, None] + 6 * phase)


def assert_read(path, states, names=("x", "v"), tolerance=1e-9, step=STEP):
    recording = recording_of(path)
    assert (recording.variables, recording.step) == (list(names), pytest.approx(step))
    assert np.diff(recording.pieces).tolist() == [ROWS] * len(states)
    np.testing.assert_allclose(recording.states, np.concatenate(states), atol=tolerance)


def frame(layout, states):
    table = pd.DataFrame(np.concatenate(states), columns=["x", "v"])
    dates = pd.Timestamp("2024-03-01") + pd.to_timedelta(TIMES, "s").round("ms")
    return {
        "column": lambda: table.assign(t=TIMES),
        "index": lambda: table.set_index(pd.Index(TIMES, name="t")),
        "dates": lambda: table.assign(when=dates),
        "zoned index": lambda: table.set_index(dates.tz_localize("UTC")),
        "durations": lambda: table.assign(t=dates - dates[0]),
        "runs": lambda: table.set_index(
            pd.MultiIndex.from_product([range(len(states)), TIMES], names=["run", "t"])
        ),
    }[layout]()


WRITERS = {
    "fixed.h5": lambda table, path: table.to_hdf(path, key="data"),
    "table.h5": lambda table, path: table.to_hdf(path, key="a/b", format="table", complevel=4),
    "columns.h5": lambda table, path: table.to_hdf(path, key="d", format="t", data_columns=True),
    "data.parquet": lambda table, path: pd.DataFrame(table).to_parquet(path),
    "data.csv.gz": lambda table, path: table.to_csv(
        path, index=not isinstance(table.index, pd.RangeIndex)
    ),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("layout", ["column", "index", "dates", "zoned index", "durations", "runs"])
def test_pandas(tmp_path, layout, name):
    states = waves(3 if layout == "runs" else 1, seed=len(name + layout))
    WRITERS[name](frame(layout, states), tmp_path / name)
    assert_read(tmp_path / name, states)


@pytest.mark.parametrize("name", WRITERS)
def test_a_series(tmp_path, name):
    WRITERS[name](frame("index", waves(1))["x"], tmp_path / name)
    assert_read(tmp_path / name, waves(1)[..., :1], ["x"])


def test_what_is_not_read_is_named_and_not_called_damaged(tmp_path):
    table = frame("column", waves(1))
    table.to_hdf(tmp_path / "Blosc.h5", key="d", complib="blosc", complevel=5)
    table.to_csv(tmp_path / "bz2 compression.csv.bz2")
    pd.concat({"a": table}, axis=1).to_hdf(tmp_path / "MultiIndex.h5", key="d")
    table.to_xarray().to_netcdf(
        tmp_path / "CDF-5.nc", format="NETCDF3_64BIT_DATA", engine="netcdf4"
    )
    for path in tmp_path.iterdir():
        with pytest.raises(InputError) as refusal:
            recording_of(path)
        message = str(refusal.value).replace(str(path), "")
        assert path.name.split(".")[0] in message and "damaged" not in message


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("axes", [("run", "time"), ("time", "run")])
@pytest.mark.parametrize("names", [["x"], ["x", "v"]])
def test_xarray(tmp_path, kind, axes, names):
    states = waves(3)[..., : len(names)]
    arrays = {name: (("run", "time"), states[..., k]) for k, name in enumerate(sorted(names))}
    xr.Dataset(arrays, {"time": TIMES}).transpose(*axes).to_netcdf(tmp_path / "d.nc", format=kind)
    assert_read(tmp_path / "d.nc", states, sorted(names))


@pytest.mark.parametrize(
    ("encoding", "attributes"),
    [
        ({"dtype": "i2", "scale_factor": 1e-4, "_FillValue": -32768}, {}),
        (
            {
                "dtype": "i2",
                "_Unsigned": "true",
                "scale_factor": 1e-4,
                "add_offset": -3,
                "_FillValue": -1,
            },
            {"valid_range": np.array([0, -6], "i2")},
        ),
        ({"_FillValue": None}, {"missing_value": "N/A"}),
    ],
)
def test_packed_values(tmp_path, encoding, attributes):
    data = xr.Dataset({"x": ("time", waves(1)[0, :, 0], attributes)}, {"time": TIMES})
    data.to_netcdf(tmp_path / "d.nc", format="NETCDF3_CLASSIC", encoding={"x": encoding})
    assert_read(tmp_path / "d.nc", waves(1)[..., :1], ["x"], tolerance=1e-4)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("d.npz", lambda path, arrays: np.savez_compressed(path, **arrays)),
        ("d.mat", lambda path, arrays: savemat(path, arrays, do_compression=True)),
        ("d.xlsx", lambda path, arrays: pd.DataFrame(arrays).to_excel(path, index=False)),
        (
            "d.parquet",
            lambda path, arrays: pd.DataFrame(arrays).assign(raw=b"\xff").to_parquet(path),
        ),
    ],
)
def test_named_vectors(tmp_path, name, write):
    write(tmp_path / name, {"t": TIMES, "x": waves(1)[0, :, 0], "v": waves(1)[0, :, 1]})
    assert_read(tmp_path / name, waves(1))


@pytest.mark.parametrize("stated", [None, 0, 0x7FFFFFFF, 0xFFFFFFFF])
def test_a_wav_file_even_from_a_pipe(tmp_path, stated):
    samples, buffer = (1e4 * waves(1)).astype("i2"), io.BytesIO()
    wavfile.write(buffer, 8000, samples[0])
    content = bytearray(buffer.getvalue())
    if stated is not None:
        content[4:8] = content[40:44] = stated.to_bytes(4, "little")
    (tmp_path / "d.wav").write_bytes(content)
    assert_read(tmp_path / "d.wav", samples, ["ch1", "ch2"], step=1 / 8000)


def test_hidden_folders_in_an_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "runs.zip", "w") as archive:
        names = ["a1.csv", "a2.csv", ".ipynb_checkpoints/a1.csv", "__MACOSX/a2.csv"]
        for name, run in zip(names, waves(4), strict=True):
            archive.writestr(name, frame("column", [run]).to_csv(index=False))
    assert_read(tmp_path / "runs.zip", waves(4)[:2])


@pytest.mark.parametrize("between", ["\n", ", "])
def test_serial_labels_of_two_words(tmp_path, between):
    lines = (f"Left angle: {x:.4f}{between}Right angle: {v:.4f}\n" for x, v in waves(1)[0])
    (tmp_path / "log.txt").write_text("".join(lines))
    recording = recording_of(tmp_path / "log.txt")
    assert recording.variables == ["Left angle", "Right angle"]
    np.testing.assert_allclose(recording.states, waves(1)[0], atol=1e-4)
