import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from conftest import DOUBLE_WELL, recording_of, trajectories
from equiseek import InputError
from equiseek.dynamics.building import build_system
from equiseek.recordings.derivatives import differentiate

STATES = trajectories(DOUBLE_WELL, 1, 40)[0].round(6)
TIMES = np.arange(40) * 0.5
TABLE = pd.DataFrame({"t": TIMES, "x": STATES[:, 0], "y": STATES[:, 1]})
CLEAN = TABLE.to_csv(index=False)
BODY = CLEAN.partition("\n")[2]
TEXTS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": ("Time (µs),x [°],y [°/s]\n" + BODY).encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "title and blanks": ("Run 7, 2024\n\n# note\n" + CLEAN.replace("\n", "\n,,\n", 5)).encode(),
    "units row": ("t,x,y\ns,m,m/s\n" + BODY).encode(),
    "commented header": ("# t x y\n" + BODY.replace(",", "  ")).encode(),
    "no header": BODY.replace(",", " ").encode(),
    "index": TABLE.to_csv().upper().encode(),
    "newest first": TABLE[::-1].to_csv(index=False).encode(),
    "dates": TABLE.assign(t=pd.Timestamp("2024-01-02") + pd.to_timedelta(TIMES, "s"))
    .to_csv(index=False)
    .encode(),
    "a clock in another language": ("tiempo,x,y\n" + BODY).encode(),
    "numbered channels over units": ("x-axis,1,2\nsecond,Volt,Volt\n" + BODY).encode(),
    "settings with numbers": ("Record Length,Analog:40\nScale,2000000.0,,\n" + CLEAN).encode(),
    "settings beside the data": "".join(
        f"{'Gain,2' if k < 3 else ','},,{line}\n" for k, line in enumerate(BODY.splitlines())
    ).encode(),
    "unnamed columns of pandas": ("0,1,2\n" + BODY).encode(),
    "a footer": (CLEAN + "Mean,0.5,0.25\n").encode(),
    "labview segments": (
        "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\n"
        + "".join(
            f"\nSamples\t20\t20\nTime\t10:00:{k}\t10:00:{k}\nX_Value\tx\ty\tComment\n"
            + TABLE[k : k + 20].to_csv(sep="\t", header=False, index=False)
            for k in (0, 20)
        )
    ).encode(),
    "stopwatch": TABLE.assign(t=[f"{t // 60:02.0f}:{t % 60:05.2f}" for t in TIMES])
    .to_csv(index=False)
    .encode(),
    "date and time apart": TABLE.assign(t=[f"00:00:{t:06.3f}" for t in TIMES], day="2024-03-01")
    .to_csv(index=False)
    .encode(),
    "a second clock": TABLE.assign(stamp=1e9 + 1000 * TIMES).to_csv(index=False).encode(),
    "spare columns": TABLE.assign(gain=3, copy=2 * TABLE.x, note="ok").to_csv(index=False).encode(),
}


def assert_clean(recording):
    np.testing.assert_allclose(recording.states, STATES)
    np.testing.assert_allclose(recording.times, TIMES)
    assert recording.pieces.tolist() == [0, 40]


@pytest.mark.parametrize("name", TEXTS)
def test_text_as_people_save_it(tmp_path, name):
    (tmp_path / "data.txt").write_bytes(TEXTS[name])
    assert_clean(recording_of(tmp_path / "data.txt"))


def test_binary_formats_and_frames(tmp_path):
    np.save(tmp_path / "a.npy", TABLE.to_numpy())
    np.savez(tmp_path / "a.npz", t=TIMES, states=STATES)
    savemat(tmp_path / "a.mat", {"t": TIMES, "x": STATES.T, "rho": 28})
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["run/time"], file["run/x"] = TIMES, STATES
    for source in [*tmp_path.iterdir(), TABLE, TABLE.set_index("t")]:
        assert_clean(recording_of(source))
    assert recording_of([tmp_path / "a.npy"] * 2).pieces.tolist() == [0, 40, 80]


def test_spare_columns_are_named():
    summary = recording_of(TABLE.assign(gain=3, copy=TABLE.x)).summary
    assert "'gain' (constant), 'copy' (duplicates 'x')" in summary


def test_no_derivative_crosses_a_gap_or_boundary():
    paths = trajectories(DOUBLE_WELL, 3, 200, 0.01)
    table = pd.DataFrame(paths.reshape(-1, 2), columns=["x", "y"]).assign(
        t=np.tile(np.arange(200) * 0.01, 3)
    )
    table.loc[300:320, "x"] = np.nan
    recording = recording_of(table.drop(index=[50, 90]))
    assert np.diff(recording.pieces).tolist() == [198, 100, 79, 200]
    samples = differentiate(recording)
    np.testing.assert_allclose(
        samples.derivatives, build_system(DOUBLE_WELL).value(samples.states), atol=1e-5
    )


def test_interleaved_trajectories_are_separated():
    table = pd.concat([TABLE.assign(Trial="a"), TABLE.assign(Trial="b", x=-TABLE.x)]).sort_values(
        "t"
    )
    assert recording_of(table).pieces.tolist() == [0, 40, 80]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CLEAN, {"columns": "x,w"}, "--columns: no single column is 'w'"),
        (CLEAN.replace("t,x", "t,time", 1), {}, "Choose one with --time"),
        (CLEAN.replace(str(STATES[4, 0]), "1.2.3"), {}, "line 6"),
        (CLEAN.replace(str(STATES[0, 0]), "#DIV/0!"), {}, "line 2"),
        ("date,x\n01/02/2024,1\n02/02/2024,3\n03/02/2024,2\n", {}, "day and month"),
        (CLEAN.replace(".", ","), {}, "semicolons"),
        ("", {}, "no rows of numbers"),
        (CLEAN, {"dt": -1}, "--dt"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_faults_name_their_remedy(tmp_path, text, options, message):
    (tmp_path / "data.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        recording_of(tmp_path / "data.csv", **options)


def test_pickles_are_refused(tmp_path):
    np.savez(tmp_path / "a.npz", x=np.array([{}, {}]))
    with pytest.raises(InputError, match="Python objects"):
        recording_of(tmp_path / "a.npz")


FINE = trajectories(DOUBLE_WELL, 1, 600, 0.01)[0]
FINE_TIMES = np.arange(600) * 0.01


def assert_on_the_orbit(recording, rows):
    assert len(recording.states) == rows
    np.testing.assert_allclose(
        recording.states, FINE[np.round(recording.times / 0.01).astype(int)], atol=1e-5
    )


def test_channels_sampled_apart_are_brought_together():
    turns = pd.DataFrame({"s": FINE_TIMES, "x": FINE[:, 0], "v": FINE[:, 1]})
    turns.loc[::2, "x"] = turns.loc[1::2, "v"] = np.nan
    assert_on_the_orbit(recording_of(turns), 299)
    long = turns.melt("s", var_name="probe").dropna().sort_values("s")
    recording = recording_of(long[1:])
    assert recording.variables == ["x", "v"]
    assert_on_the_orbit(recording, 298)
    apart = {"t1": FINE_TIMES[1::2], "x": FINE[1::2, 0], "t2": FINE_TIMES[::3], "v": FINE[::3, 1]}
    assert_on_the_orbit(
        recording_of(pd.concat(map(pd.Series, apart.values()), axis=1, keys=apart)), 299
    )


@pytest.mark.parametrize("digits", [1, 2])
def test_stamps_with_too_few_digits_are_evened_out(digits):
    table = pd.DataFrame({"when": (np.arange(600) * 0.0334).round(digits), "x": FINE[:, 0]})
    recording = recording_of(table)
    assert (recording.variables, recording.pieces.tolist()) == (["x"], [0, 600])
    np.testing.assert_allclose(np.diff(recording.times), 0.0334, rtol=1e-3)


def test_a_stopwatch_may_pass_the_hour():
    seconds = (3590 + np.arange(600) * 0.05) % 3600
    stamps = [f"{s // 60:02.0f}:{s % 60:05.2f}" for s in seconds.round(2)]
    recording = recording_of(pd.DataFrame({"lap": stamps, "x": FINE[:, 0]}))
    assert (recording.runs, recording.step) == (1, pytest.approx(0.05))


def test_one_line_for_each_variable(tmp_path):
    lines = [",".join([name, *map(str, row)]) for name, row in zip("xv", FINE.T, strict=True)]
    (tmp_path / "a.csv").write_text("\n".join(["Bench 2", *lines]))
    recording = recording_of(tmp_path / "a.csv")
    assert recording.variables == ["x", "v"]
    np.testing.assert_allclose(recording.states, FINE)


def test_a_rising_state_is_no_clock():
    growth = pd.DataFrame({"n": 1 / (1 + 50 * np.exp(-2 * FINE_TIMES)), "x": FINE[:, 0]})
    assert recording_of(growth.assign(k=FINE_TIMES)).variables == ["n", "x"]
    with pytest.raises(InputError, match="--time 1"):
        recording_of(growth)


def test_repeated_names_are_told_apart(tmp_path):
    (tmp_path / "a.csv").write_text(",mass A,mass B\nt,x,x\n" + BODY)
    assert recording_of(tmp_path / "a.csv").variables == ["mass A x", "mass B x"]
    (tmp_path / "a.csv").write_text("Time (s),x (m),x (m/s)\n" + BODY)
    assert recording_of(tmp_path / "a.csv").variables == ["x (m)", "x (m/s)"]
