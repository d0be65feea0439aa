"""Each format is read as it defines itself, and every part of a file is used or named."""

import gzip
import pickle
import zipfile

import h5py
import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter
from scipy.io import netcdf_file, savemat, wavfile

from conftest import DOUBLE_WELL, recording_of, trajectories
from equiseek import InputError
from equiseek.study.tables import write_table

T = np.arange(400) / 20
X, V = np.sin(T).round(3), (2 * np.cos(1.3 * T)).round(3)
TABLE = pd.DataFrame({"t": T, "x": X, "v": V})
RUNS = trajectories(DOUBLE_WELL, 6, 120).round(4)


def assert_read(path, columns, **options):
    recording = recording_of(path, **options)
    assert recording.variables == list(columns)
    np.testing.assert_allclose(recording.states.T, list(columns.values()), atol=2e-3)
    return recording


def wave(k):
    return np.sin((1 + k / 7) * T + k)


PARTS = {
    "series": wave,
    "matrix": lambda k: np.c_[wave(k), wave(k + 20)],
    "complex": lambda k: wave(k) + 1j * wave(k + 20),
    "short": lambda k: wave(k)[:5],
    "other length": lambda k: wave(k)[:30],
    "constant": lambda k: np.ones(len(T)),
    "flags": lambda k: wave(k) > 0,
    "text": lambda k: np.array([b"on", b"off"]),
    "empty": lambda k: np.zeros(0),
}
NAMES = ["alpha", "bravo", "carla", "delta", "edwin"]


@pytest.mark.slow
@settings(max_examples=20)
@given(
    kinds=st.lists(st.sampled_from(list(PARTS)), min_size=1, max_size=4),
    form=st.sampled_from(["npz", "h5", "mat", "records", "parquet"]),
)
def test_every_part_is_used_or_named(tmp_path_factory, kinds, form):
    parts = {NAMES[k]: PARTS[kind](k) for k, kind in enumerate(["series", *kinds])}
    path = tmp_path_factory.mktemp("parts") / f"data.{form.replace('records', 'npy')}"
    whole = {name: part for name, part in parts.items() if len(part) == len(T)}
    if form == "npz":
        np.savez(path, **parts)
    elif form == "mat":
        savemat(path, parts)
    elif form == "h5":
        with h5py.File(path, "w") as file:
            file.update(parts := parts | {"linked": h5py.SoftLink("/alpha")})
    elif form == "records":
        rows = np.zeros(len(T), [(name, p.dtype, p.shape[1:]) for name, p in whole.items()])
        for name, part in (parts := whole).items():
            rows[name] = part
        np.save(path, rows)
    else:
        parts = {name: part.real.tolist() for name, part in whole.items()}
        pyarrow.parquet.write_table(pyarrow.table(parts), path)
    recording = recording_of(path)
    used = ["alpha"] if recording.variables == ["x1"] else recording.variables  # a lone array
    told = " ".join([*used, *recording.left_out])
    assert [name for name in parts if name not in told] == []


@pytest.mark.parametrize("version", [3, 4])
def test_netcdf_is_unpacked_and_its_fill_values_are_missing(tmp_path, version):
    packed = np.where(np.arange(len(T)) < 30, -99, ((X - 5) * 1000).round()).astype("i2")
    attributes = {"scale_factor": 1e-3, "add_offset": 5.0, "_FillValue": np.int16(-99)}
    if version == 4:
        with h5py.File(tmp_path / "a.nc", "w") as file:
            file.update(time=T, x=packed)
            file["x"].attrs.update(attributes)
    else:
        with netcdf_file(tmp_path / "a.nc", "w") as file:
            file.createDimension("time", len(T))
            file.createVariable("time", "d", ["time"])[:] = T
            file.createVariable("x", "h", ["time"])[:] = packed
            for key, value in attributes.items():
                setattr(file.variables["x"], key, value)
    assert assert_read(tmp_path / "a.nc", {"x": X[30:]}).dropped == 30


@pytest.mark.parametrize("layout", ["frame_table", "frame"])
def test_the_hdf5_tables_of_pandas(tmp_path, layout):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        group = file.create_group("df")
        group.attrs["pandas_type"] = np.bytes_(layout)
        if layout == "frame":
            names = np.array([b"t", b"x", b"v"])
            group.update(axis0=names, axis1=np.arange(len(T)), block0_items=names)
            group["block0_values"] = TABLE.to_numpy()
        else:
            rows = np.zeros(len(T), [("index", "i8"), ("values_block_0", "f8", 3)])
            rows["index"], rows["values_block_0"] = range(len(T)), TABLE
            group["table"] = rows
            group["table"].attrs["values_block_0_kind"] = np.bytes_(pickle.dumps([*TABLE], 0))
    assert_read(tmp_path / "a.h5", {"x": X, "v": V})


def test_tdms_channels_that_start_apart(tmp_path):
    def write(delay):
        start, later = np.datetime64("2024-01-01", "us"), np.timedelta64(delay, "s")
        with TdmsWriter(tmp_path / "a.tdms") as file:
            file.write_segment(
                [
                    ChannelObject("rig", name, values, {"wf_increment": 0.05, "wf_start_time": at})
                    for name, values, at in (("x", X, start), ("v", V, start + later))
                ]
            )
        return tmp_path / "a.tdms"

    recording = recording_of(write(2))
    np.testing.assert_allclose(
        recording.states[:, 1], 2 * np.cos(1.3 * (recording.times - 2)), atol=2e-3
    )
    with pytest.raises(InputError, match="overlap them too little"):
        recording_of(write(3600))


def test_labview_segments_keep_their_own_names(tmp_path):
    parts = [TABLE[["t", name]].to_csv(sep="\t", index=False) for name in "xv"]
    text = "".join("***End_of_Header***\nX_Value" + part[1:] for part in parts)
    (tmp_path / "a.lvm").write_text("LabVIEW Measurement\t\n" + text)
    assert_read(tmp_path / "a.lvm", {"x": X, "v": V})


def test_packed_files(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(TABLE.to_csv(index=False).encode()))
    assert_read(tmp_path / "a.csv.gz", {"x": X, "v": V})
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name, run in zip(["monday", "tuesday", "friday"], RUNS, strict=False):
            archive.writestr(f"lab/{name}.csv", pd.DataFrame({"x": run[:, 0]}).to_csv(index=False))
        archive.writestr("README.txt", "Three releases of the beam")
    recording = assert_read(tmp_path / "a.zip", {"x": RUNS[:3, :, 0].ravel()})
    assert (recording.runs, recording.left_out) == (3, ["'README' (no table of numbers)"])


def test_sound_and_complex_values(tmp_path):
    wavfile.write(tmp_path / "a.wav", 8000, np.c_[X, V].astype("f4"))
    assert assert_read(tmp_path / "a.wav", {"ch1": X, "ch2": V}).step == pytest.approx(1 / 8000)
    assert_read(pd.DataFrame({"t": T, "z": X + 1j * V}), {"z_re": X, "z_im": V})


@pytest.mark.parametrize(
    ("first", "line"),
    [
        ("", "x:{x},v:{v}"),
        ("Booting", "t={k} x={x} v={v}"),
        ("", "x = {x}; v = {v}"),
        ("", "14:00:{t:06.3f} -> x:{x}\tv:{v}"),
        ("14:00:00.000 -> x,v", "14:00:{t:06.3f} -> {x},{v}"),
        ("k x v", "{k} {x} {v}"),
    ],
)
def test_serial_logs(tmp_path, first, line):
    lines = [line.format(k=k, t=t, x=x, v=v) for k, (t, x, v) in enumerate(TABLE.to_numpy())]
    (tmp_path / "log.txt").write_text("\n".join([first, *lines[:99], "Battery low", *lines[99:]]))
    recording = assert_read(tmp_path / "log.txt", {"x": X, "v": V})
    assert any("Battery low" in each for each in recording.left_out)


@pytest.mark.parametrize("label", ["particle", "bead"])
def test_tracks_listed_frame_by_frame(label):
    frames, numbers = np.indices(RUNS.shape[1::-1]).reshape(2, -1)
    table = pd.DataFrame(RUNS[numbers, frames], columns=["x", "v"])
    table = table.assign(**{"frame": frames, label: numbers})
    assert assert_read(table, dict(zip("xv", RUNS.reshape(-1, 2).T, strict=True))).runs == 6


def test_separate_experiments_are_not_joined_as_channels(tmp_path):
    runs = trajectories(DOUBLE_WELL, 17, 120)
    sites = ["north"] * 8 + ["south"] * 8 + ["control"]
    np.savez(tmp_path / "a.npz", **{f"{site}/trial{k}": runs[k] for k, site in enumerate(sites)})
    with pytest.raises(InputError, match="--dataset north"):
        recording_of(tmp_path / "a.npz")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        ("a.dat", b'{"x": [\n1,\n2,\n3]}', "not a table"),
        ("a.dat", b"<?xml version='1.0'?>\n<x>\n1\n2\n</x>", "not a table"),
        ("a.csv.gz", gzip.compress(b"1,2\n" * 99)[:-9], "as gzip"),
        ("a.csv.gz.gz", gzip.compress(gzip.compress(b"1")), "packed twice"),
    ],
    ids=["locked", "json", "xml", "cut", "twice"],
)
def test_refusals(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        recording_of(tmp_path / name)


def test_text_stays_text_in_markdown(tmp_path):
    table = pd.DataFrame({"a|b": ["![x](y) `c` _d_ <e>\n&lt;"]})
    write_table(table, {kind: tmp_path / kind for kind in ("csv", "md", "tex", "html")})
    title, _, row = (tmp_path / "md").read_text().splitlines()
    assert r"a\|b" in title
    assert r"![x]\(y) \`c\` \_d\_ \<e> \&lt;" in row
