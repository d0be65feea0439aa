"""Planted movies keep their answer through the flaws of cameras and the layouts of solvers."""

from dataclasses import replace

import h5py
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from equiseek import InputError, discover
from equiseek.recordings.options import RecordingOptions
from equiseek.recordings.recording import read_data
from studies.movie_files import LAYOUTS
from studies.planted_movies import FLAWS, planted_movie
from studies.spoiled import Score, score_of, score_when_spoiled

MOVIE = next(m for m in map(planted_movie, range(99)) if m.period and len(m.signs) == 2)


def read(source, **options):
    return read_data(source, RecordingOptions(**options))


def as_dataset(movie=MOVIE):
    arrays = {name: (("t", "y", "x"), each) for name, each in movie.arrays.items()}
    return xr.Dataset(arrays, {"t": movie.t, "y": movie.y, "x": movie.x})


@pytest.mark.slow
@settings(max_examples=5)
@given(st.integers(0, 999), st.booleans(), st.sampled_from([*FLAWS]), st.sampled_from([*LAYOUTS]))
def test_a_spoiled_movie_gets_the_clean_answer(seed, is_symmetric, flaw, layout):
    movie, rng = planted_movie(seed, is_symmetric), np.random.default_rng(seed)
    assert score_when_spoiled(movie, [flaw], layout, rng) is Score.RIGHT


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_movie(layout, tmp_path):
    short = replace(MOVIE, values=MOVIE.values[:, :40], t=MOVIE.t[:40])
    movie = read(LAYOUTS[layout](short, tmp_path))
    order = np.argsort(["x" in axis.name for axis in movie.axes])
    values = np.moveaxis(movie.values, 1, -1) + movie.levels
    assert np.allclose(values.transpose(3, 0, *order + 1), short.values, atol=1e-4)
    assert np.allclose(movie.axes[order[0]].places, MOVIE.y, atol=1e-4)
    assert (movie.step, movie.lengths) == (pytest.approx(0.2), (40,))


@pytest.mark.parametrize(
    ("flaw", "said"),
    [
        ("a dead pixel", "Masked 1 point "),
        ("a black frame", "Masked 1 frame "),
        ("a gap in the clock", "Cut at 1 gap"),
        ("a change of step", "The clock is uneven"),
        ("a frame lost in silence", "Cut at 1 place where a frame was lost"),
        ("a repeated channel", "'w' (duplicates 'u')"),
        ("validity flags", "'w' (flags)"),
        ("frame numbers", "'w' (the same at every point)"),
    ],
)
def test_the_first_line_says_what_was_mended(flaw, said):
    assert said in read(as_dataset(FLAWS[flaw](MOVIE, np.random.default_rng(0)))).summary
    assert read(as_dataset()).summary.endswith("0% masked.")


@pytest.mark.parametrize(
    ("flaws", "layout"),
    [
        (["a change of step", "validity flags"], "NumPy"),
        (["frame numbers", "a hot pixel"], "NumPy"),
        (["a repeated channel", "a hot pixel", "a fill value"], "two files"),
    ],
)
def test_one_flaw_hides_no_other(flaws, layout, tmp_path):
    movie, rng = MOVIE, np.random.default_rng(0)
    for name in flaws:
        movie = FLAWS[name](movie, rng)
    mended = read(LAYOUTS[layout](movie, tmp_path))
    assert mended.variables == ["u", "v"]
    assert np.nanmax(np.abs(mended.values)) < 40


def test_xarray_with_dates_and_any_order_of_axes():
    dates = np.datetime64("2020-01-01") + np.arange(len(MOVIE.t)) * np.timedelta64(6, "h")
    array = as_dataset()["v"].assign_coords(t=dates).rename(t="valid").transpose("x", "valid", "y")
    movie = read(array)
    assert (movie.variables, movie.step) == (["v"], 6 * 3600)
    assert np.allclose(movie.values[:, 0] + movie.levels, MOVIE.values[1].mT, atol=1e-4)


def test_a_staggered_grid_is_refused_by_name():
    data = as_dataset()
    data = xr.Dataset({"u": data["u"].rename(x="xF"), "v": data["v"].rename(x="xC")})
    with pytest.raises(InputError, match=r"staggered.*xC"):
        read(data)


def test_a_virtual_dataset_is_refused_as_such(tmp_path):
    layout = h5py.VirtualLayout(MOVIE.values.shape, float)
    layout[:] = h5py.VirtualSource("part.h5", "u", MOVIE.values.shape)
    with h5py.File(tmp_path / "whole.h5", "w") as file:
        file.create_virtual_dataset("tasks/u", layout)
    with pytest.raises(InputError, match="'tasks/u' is a virtual"):
        read(tmp_path / "whole.h5")


def test_files_on_other_grids_are_refused():
    with pytest.raises(InputError, match="different grids along x"):
        read([as_dataset(), as_dataset(replace(MOVIE, x=2 * MOVIE.x))])


def test_eight_frames_are_refused():
    with pytest.raises(InputError, match="8 snapshots"):
        discover(MOVIE.values[0, :8], axes="t,y,x")


@pytest.mark.slow
def test_uneven_lighting_leaves_the_fluctuations_symmetric():
    lit = MOVIE.values + 3 * np.add.outer(np.exp(MOVIE.y / 3), np.sin(MOVIE.x / 2))
    result = discover(as_dataset(replace(MOVIE, values=lit)))
    assert result.motion.order == 1
    assert "The fluctuations alone have the symmetry" in str(result)


@pytest.mark.slow
def test_the_judge_can_fail_an_answer():
    motion = discover(as_dataset()).motion
    assert score_of(motion, MOVIE) is Score.RIGHT
    assert score_of(motion, replace(MOVIE, turn=None)) is Score.FALSE
    assert score_of(motion, replace(MOVIE, period=2 * MOVIE.period)) is Score.FALSE
    assert score_of(replace(motion, order=1, elements=motion.elements[:1]), MOVIE) is Score.MISSED
