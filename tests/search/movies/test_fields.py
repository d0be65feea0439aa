"""Fields on grids: how they are read, and the maps that they hold always, later or on average."""

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from conftest import ROOT, run
from equiseek import InputError, Result, check, discover
from equiseek.recordings.options import RecordingOptions
from equiseek.recordings.recording import read_data
from equiseek.search.movies.group import with_shifts
from equiseek.study.sweeps import row_of
from studies.planted_grids import planted_grid

RNG = np.random.default_rng
WAKE = ROOT / "examples" / "wake.nc"
VALUES = RNG(0).normal(size=(20, 7, 9))
AXES = {"t": 0.5 * np.arange(20), "y": np.linspace(-1, 1, 7), "x": np.arange(9.0)}


def read(source, **options):
    return read_data(source, RecordingOptions(**options))


def restored(movie):
    return (movie.values.swapaxes(1, -1) + movie.levels).swapaxes(1, -1)


def odd_waves(centre, points=48, rows=400):
    """On a ring, with skewed amplitudes, so that only one map holds."""
    x = 2 * np.pi * (np.arange(points) - centre) / points
    amplitudes = RNG(1).exponential(size=(rows, 3)) ** 2 + np.array([3, 1, 0])
    return amplitudes @ np.sin(np.outer([1, 2, 3], x)) + RNG(2).normal(0, 0.02, (rows, points))


@pytest.mark.parametrize("place", [0, 48])
def test_a_tables_clock_gives_the_step_wherever_it_stands(tmp_path, place):
    table, clock = pd.DataFrame(odd_waves(7)).add_prefix("u"), 0.5 * np.arange(400)
    clock[0] = np.nan
    table.insert(place, "time (s)", clock)
    table.to_csv(tmp_path / "u.csv", index=False)
    done = run("equiseek", "inspect", tmp_path / "u.csv", "--axes", "t,x")
    assert "48 points in x (wraps around), 400 snapshots, 1 run, step 0.5" in done.stdout
    with pytest.raises(InputError, match="The field's column u5 holds text"):
        discover(table.assign(u5="off"), axes="t,x")


def test_every_layout_gives_the_same_field(tmp_path):
    np.savez(tmp_path / "a.npz", u=VALUES, gain=2.0, **AXES)
    savemat(tmp_path / "b.mat", {"u": VALUES.transpose(1, 2, 0), **AXES})
    np.save(tmp_path / "c.npy", VALUES.transpose(1, 0, 2))
    with h5py.File(tmp_path / "d.nc", "w") as file:  # as NetCDF 4 lays it out
        file["u"] = VALUES
        for dimension, (name, values) in zip(file["u"].dims, AXES.items(), strict=True):
            file.create_dataset(name, data=values).make_scale()
            dimension.attach_scale(file[name])
    movies = [read(tmp_path / name) for name in ("a.npz", "b.mat", "d.nc")]
    for movie in [*movies, read(tmp_path / "c.npy", axes="y,t,x", dt=0.5)]:
        np.testing.assert_allclose(restored(movie)[:, 0], VALUES, atol=1e-6)
        assert ([axis.name for axis in movie.axes], movie.step) == (["y", "x"], 0.5)
    assert movies[0].summary == (
        "Read the field u: 7 points in y × 9 points in x, 20 snapshots, 1 run, step 0.5, "
        "0% masked. Left out 'gain' (1 value)."
    )


@pytest.mark.parametrize(
    ("arrays", "axes", "step"),
    [
        ({"ts": AXES["t"], "y_grid": AXES["y"], "x-coordinate": AXES["x"]}, ["y", "x"], 0.5),
        ({"t": 0.5 * np.arange(21), "y": AXES["y"], "xs": AXES["x"]}, ["y", "xs"], 0.5),
        (dict(zip("XY", np.meshgrid(AXES["x"], AXES["y"]), strict=True)), ["Y", "X"], 1),
    ],
)
def test_coordinates_as_programs_store_them(tmp_path, arrays, axes, step):
    np.savez(tmp_path / "u.npz", u=VALUES, **arrays)
    movie = read(tmp_path / "u.npz")
    assert ([axis.name for axis in movie.axes], movie.step) == (axes, step)
    np.testing.assert_allclose(movie.axes[0].places, AXES["y"])
    np.testing.assert_allclose(restored(movie)[:, 0], VALUES, atol=1e-6)


@pytest.mark.parametrize(("indexing", "axes"), [("xy", ["y", "x"]), ("ij", ["x", "y"])])
def test_a_mesh_tells_the_axes_of_a_square_apart(tmp_path, indexing, axes):
    x, y = np.meshgrid(np.arange(7.0), np.arange(7.0), indexing=indexing)
    np.savez(tmp_path / "u.npz", u=VALUES[..., :7], t=AXES["t"], x=x, y=y)
    assert [axis.name for axis in read(tmp_path / "u.npz").axes] == axes


def test_an_unknown_coordinate_is_not_taken_for_the_clock(tmp_path):
    states = np.sin(np.outer(np.arange(40), np.linspace(0.1, 0.5, 60)))
    np.savez(tmp_path / "u.npz", u=states, t=0.5 * np.arange(40), radius=np.arange(60.0))
    assert "time from 't', step 0.5" in read(tmp_path / "u.npz").summary


def test_a_table_with_a_row_for_each_point():
    meshes = np.meshgrid(*AXES.values(), indexing="ij")
    columns = dict(zip(["t", "Y (m)", "x", "u"], map(np.ravel, [*meshes, VALUES]), strict=True))
    table, expected = pd.DataFrame(columns), VALUES.copy()
    expected[0, 0, 0] = np.nan
    movie = read(table[1:].sample(frac=1, random_state=0), axes="t,y,x")
    np.testing.assert_allclose(restored(movie)[:, 0], expected, atol=1e-6)
    with pytest.raises(InputError, match="distinct points of a grid in t, x"):
        read(table, axes="t,x")


def test_such_a_table_is_known_by_its_columns():
    meshes = np.meshgrid(*AXES.values(), indexing="ij")
    columns = dict(zip(["t", "y", "x", "u"], map(np.ravel, [*meshes, VALUES]), strict=True))
    table = pd.DataFrame(columns).assign(remark="checked")
    movie = read(table)
    np.testing.assert_allclose(restored(movie)[:, 0], VALUES, atol=1e-6)
    assert movie.left_out == ["'remark' (text)"]
    spoilt = table.assign(v=["off", *table["u"][1:].astype(str)])
    with pytest.raises(InputError, match="column v holds text"):
        read(spoilt)


def test_components_that_hold_nothing_are_left_out(tmp_path):
    np.savez(tmp_path / "u.npz", u=VALUES + 1e-9j * VALUES[::-1], w=0 * VALUES + 0.1, **AXES)
    movie = read(tmp_path / "u.npz")
    assert (movie.variables, movie.left_out) == (["u"], ["'w' (constant or masked)"])


def test_each_component_keeps_its_own_precision():
    values = np.stack([1e-3 * VALUES, 1e5 + VALUES], axis=-1)
    movie = read(values, axes="t,y,x,c")
    np.testing.assert_allclose(restored(movie)[:, 0], values[..., 0], atol=1e-9, rtol=0)


@pytest.mark.parametrize("shape", [(30, 80), (80, 30)])
def test_a_table_keeps_its_rows_as_times(tmp_path, shape):
    values = RNG(0).normal(size=shape).round(4)
    np.savetxt(tmp_path / "u.csv", np.c_[np.arange(shape[0]), values], delimiter=",")
    np.testing.assert_allclose(
        restored(read(tmp_path / "u.csv", axes="t,x"))[:, 0], values, atol=1e-6
    )


def test_runs_components_and_a_small_signal_on_a_large_level():
    runs = 1e6 + 1e-3 * (RNG(0).normal(size=(2, 10, 8, 2)) + 1j * RNG(1).normal(size=(2, 10, 8, 2)))
    for movie in (read(runs, axes="run,t,x,c"), read(list(runs), axes="t,x,c")):
        assert (movie.variables, movie.lengths) == (["u1_re", "u2_re", "u1_im", "u2_im"], (10, 10))
        np.testing.assert_allclose(restored(movie)[10:, 1], runs[1, ..., 1].real, atol=1e-8, rtol=0)


@pytest.mark.parametrize(
    ("source", "keywords", "message"),
    [
        (VALUES, {"axes": "t,x"}, "no array of numbers has 2 axes"),
        (VALUES, {"axes": "z,y,x"}, "name t, one or two axes of space"),
        (VALUES[:, :3], {"axes": "t,y,x"}, "call an axis of components c"),
        (VALUES[..., None] * np.ones(6), {"axes": "t,z,y,x"}, "Save a slice of it"),
        (VALUES, {"axes": "t,x,x"}, "name t, one or two axes of space"),
        (VALUES, {"axes": "t,c,x"}, "has 7 components"),
        (VALUES * np.nan, {"axes": "t,y,x"}, "constant or masked"),
        (VALUES, {"axes": "t,y,x", "columns": "1"}, "has no columns"),
        (VALUES, {"axes": "t,y,x", "method": "esm"}, "only the default method"),
        (
            np.broadcast_to(0.0, (1000, 1000, 1000)),
            {"axes": "t,y,x"},
            "more than 300,000,000 values",
        ),
    ],
)
def test_refusals(source, keywords, message):
    with pytest.raises(InputError, match=message):
        discover(source, **keywords)


@pytest.mark.slow
def test_a_wake_is_its_mirror_image_half_a_period_later(tmp_path):
    result = discover(WAKE, plot=tmp_path / "wake.png")
    _, mirror = result.motion.elements
    assert (mirror.holds, mirror.matrix.tolist()) == ("delayed", [[1, 0], [0, -1]])
    assert (mirror.phase_shift, result.motion.period) == pytest.approx(
        (0.5, 2 * np.pi / 0.9), abs=0.01
    )
    assert (mirror.grid_map["matrix"], result.motion.shifts) == ([[-1, 0], [0, 1]], [])
    assert str(result).splitlines()[1] in (ROOT / "docs" / "fields.md").read_text()
    result.save(tmp_path / "wake.json")
    assert str(Result.load(tmp_path / "wake.json")) == str(result)
    assert (row_of(result)["motion"], row_of(result)["displacement_low"]) == ("C2", 0)
    assert (tmp_path / "wake.png").stat().st_size > 10_000


@pytest.mark.slow
def test_check_takes_both_ways_to_write_a_map():
    assert check(WAKE, "y -> -y, v -> -v").headline == "Holds after 0.50 of the period"
    assert check(WAKE, "u(y, x) -> u(-y, x), v(y, x) -> -v(-y, x)", affine=False).outcome == "holds"
    assert check(WAKE, "y -> -y").outcome == "broken"
    assert check(odd_waves(7), "u(x) -> -u(-x)", axes="t,x").headline == "Holds in every snapshot"
    assert check(odd_waves(7), "u(x) -> -u(-x)", axes="t,x", affine=False).outcome == "broken"
    with pytest.raises(InputError, match="points of the grid"):
        check(WAKE, "x -> 2*x")


@pytest.mark.slow
@pytest.mark.parametrize("centre", [7, 30.3])
def test_a_mirror_about_any_centre_of_a_ring(centre):
    result = discover(odd_waves(centre) + 5, axes="t,x")
    _, mirror = result.motion.elements
    assert (mirror.holds, mirror.matrix.tolist()) == ("always", [[-1]])
    assert mirror.offset == pytest.approx([10], abs=0.02)
    assert mirror.grid_map["offset"] == pytest.approx([2 * centre % 48], abs=0.1)
    assert "(wraps around)" in result.details["read"]


@pytest.mark.slow
def test_a_mirror_about_the_origin_of_a_ring_is_written_so(tmp_path):
    np.savez(tmp_path / "u.npz", u=odd_waves(24), t=np.arange(400), x=np.arange(-24, 24) / 5)
    assert discover(tmp_path / "u.npz").motion.elements[1].grid_map["offset"] == pytest.approx([0])


@pytest.mark.slow
def test_always_means_every_run_and_survives_dropouts(tmp_path):
    u = odd_waves(7)
    lopsided = u + 3 * RNG(3).normal(size=(400, 1)) * np.cos(2 * np.pi * (np.arange(48) - 7) / 48)
    u[RNG(4).random(u.shape) < 0.2] = np.nan
    assert discover(u, axes="t,x").motion.elements[1].holds == "always"
    np.savez(tmp_path / "runs.npz", **{"first/u": u, "second/u": lopsided})
    result = discover(tmp_path / "runs.npz", axes="t,x")
    assert "2 runs" in result.details["read"]
    assert [*result.motion.elements, *result.motion.approximate][1].holds == "on average"


@pytest.mark.slow
def test_a_slight_break_is_measured_and_not_claimed():
    u = odd_waves(7)
    motion = discover(u + 0.03 * u**2 / u.std(), axes="t,x").motion
    assert (motion.order, motion.nearly) == (1, {"name": "C2", "order": 2})
    assert 0 < motion.approximate[0].displacement["low"] < 0.1


@pytest.mark.slow
def test_a_bare_array_keeps_its_reading_and_is_pointed_to_the_flag(tmp_path):
    x, t = np.meshgrid(np.linspace(0, 3, 20), 0.1 * np.arange(600))
    np.save(tmp_path / "u.npy", np.sin(x - t) + RNG(0).normal(0, 0.01, x.shape))
    assert "--axes t,x" in " ".join(str(discover(tmp_path / "u.npy")).split())
    done = run("equiseek", "inspect", tmp_path / "u.npy", "--axes", "t,x")
    assert done.stdout.startswith("Read the field u: 20 points in x, 600 snapshots")


@pytest.mark.slow
def test_a_drift_that_shows_only_in_correlations():
    planted = planted_grid(10031, is_broken=True)
    motion = discover(planted.values, axes="t,c,y,x").motion
    assert planted.worst_break(motion) < 0.2


def plucked_string(periods, rows=150):
    """It is its own image, turned over, half a period later."""
    x, t = np.meshgrid(np.linspace(0, np.pi, 30), np.linspace(0, 2 * np.pi * periods, rows))
    return sum(np.sin(0.8 * m) / m**2 * np.sin(m * x) * np.cos(m * t) for m in range(1, 6))


@pytest.mark.slow
def test_a_period_and_a_half_are_enough():
    _, mirror = discover(plucked_string(1.5), axes="t,x").motion.elements
    assert (mirror.holds, mirror.phase_shift) == ("delayed", pytest.approx(0.5, abs=0.01))


@pytest.mark.slow
def test_a_symmetry_that_comes_after_a_transient():
    u = plucked_string(12, 600)
    kick = np.outer(3 * np.exp(-np.arange(600) / 40), np.linspace(1, 0, 30) ** 2)
    result = discover(u + kick, axes="t,x")
    assert [each.holds for each in result.motion.elements] == ["always", "delayed"]
    assert "after a transient" in str(result)
    assert "600 snapshots" in str(result)


@pytest.mark.slow
def test_the_turns_of_a_pattern_anywhere_on_a_torus():
    y, x = 2 * np.pi * (np.indices((12, 12)) - np.array([[[2]], [[9]]])) / 12
    shapes = [np.cos(x) + np.cos(y), np.cos(x) * np.cos(y), np.cos(2 * x) + np.cos(2 * y)]
    u = np.tensordot(RNG(0).exponential(size=(100, 3)) + 1, shapes, 1)
    motion = discover(u, axes="t,y,x").motion
    assert (motion.name, {each.holds for each in motion.elements}) == ("D4", {"always"})


def test_a_few_periods_of_a_travelling_wave_have_every_shift():
    phases = np.linspace(0, 15, 60) - np.linspace(0, 40, 300)[:, None]
    patches, shifts = with_shifts(read(np.cos(phases) + np.sin(2 * phases) / 2, axes="t,x"))
    assert (patches.pooled, shifts[0].high < 0.06) == ((0,), True)


@pytest.mark.slow
def test_a_near_map_does_not_move_the_centre():
    _, mirror = discover(planted_grid(20035).values, axes="t,c,x").motion.elements
    assert (mirror.grid_map["offset"], mirror.matrix.tolist()) == ([28], [[0, 1], [1, 0]])


def spots(centres, size=80):
    """Each is small, and keeps its own time."""
    (y, x), t = np.indices((size, size)), np.arange(60)[:, None, None]
    return sum(
        (1 + np.sin(pace * t) / 2) * np.exp(-((y - a) ** 2 + (x - b) ** 2) / 2)
        for (a, b), pace in zip(centres, (0.31, 0.47, 0.83), strict=False)
    )


@pytest.mark.slow
def test_small_features_are_not_overlooked():
    motion = discover(spots([(15, 22), (40, 66), (61, 37)]), axes="t,y,x").motion
    assert (motion.order, motion.nearly, motion.shifts) == (1, None, [])


@pytest.mark.slow
def test_a_particle_that_passes_once_has_no_symmetry():
    (y, x), t = np.indices((100, 100)), np.linspace(0, 1, 200)[:, None, None]
    u = np.exp(-((y - 15 - 70 * t**2) ** 2 + (x - 8 - 80 * t) ** 2) / 3)
    motion = discover(u + RNG(0).normal(0, 0.005, u.shape), axes="t,y,x").motion
    assert (motion.order, motion.shifts) == (1, [])


@pytest.mark.slow
def test_a_thin_layer_at_the_walls_breaks_the_shifts():
    noise = RNG(0).normal(size=(1500, 20, 20))
    noise[..., [0, -1]] *= 0.97
    patches, _ = with_shifts(read(noise, axes="t,y,x"))
    assert patches.pooled == (0,)


@pytest.mark.parametrize("glitch", [-9999, 1e20])
def test_a_fill_value_that_is_not_declared_is_masked(glitch):
    values = np.where(VALUES > 1, np.nan, VALUES)
    movie = read(np.nan_to_num(values, nan=glitch), axes="t,y,x")
    np.testing.assert_allclose(restored(movie)[:, 0], values, atol=1e-6)
    peaked = spots([(15, 22)]) + RNG(0).normal(0, 1e-4, (60, 80, 80))
    assert np.isfinite(read(peaked, axes="t,y,x").values).all()


@pytest.mark.slow
@pytest.mark.parametrize("unit", [1e-26, 1e22])
def test_units_change_nothing(unit):
    assert discover(unit * odd_waves(7), axes="t,x").motion.elements[1].holds == "always"


@pytest.mark.slow
@pytest.mark.parametrize("end", [0, np.nan])
def test_a_field_that_has_vanished_has_not_settled(end):
    u = RNG(0).exponential(size=(100, 3)) @ np.vander(np.linspace(0, 1, 20), 3).T
    u[45:] = end
    assert discover(u, axes="t,x").motion.order == 1
