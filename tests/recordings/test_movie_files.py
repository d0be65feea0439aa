"""A movie comes out of its files as it went in, however they order, mask and time it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from equiseek import InputError
from equiseek.recordings.options import RecordingOptions
from equiseek.recordings.recording import read_data

T, Y, X = np.meshgrid(np.arange(24), np.linspace(-3, 3, 12), np.linspace(0, 9, 14), indexing="ij")
U, V = 2 + Y * np.sin(X - 0.3 * T) + 0.1 * X, np.cos(X - 0.3 * T) * np.exp(-(Y**2) / 9) + 0.1 * Y
DATES = pd.date_range("2020-01-31", periods=len(T), freq="6h")


def dataset(times=DATES):
    places = {"time": times, "y": Y[0, :, 0], "x": X[0, 0]}
    return xr.Dataset({"u": (list(places), U), "v": (list(places), V)}, places)


def read(source):
    movie = read_data(source, RecordingOptions())
    return movie, np.moveaxis(movie.values, 1, 0) + movie.levels[:, None, None, None]


def assert_whole(source):
    movie, values = read(source)
    assert movie.lengths == (len(T),)
    assert np.allclose(values, [U, V], atol=1e-4)
    return movie


def saved(folder, parts, **options):
    for k, part in enumerate(parts, 1):
        part.to_netcdf(folder / f"s{k}.nc", **options)
    return sorted(map(str, folder.iterdir()))


@pytest.mark.parametrize("engine", ["netcdf4", "scipy"])
@pytest.mark.parametrize("length", [2, 1])
def test_each_file_has_its_own_unit_and_origin(tmp_path, length, engine):
    parts = [dataset().isel(time=slice(k, k + length)) for k in range(0, len(T), length)]
    movie = assert_whole(saved(tmp_path, parts[::-1], engine=engine))
    assert (movie.step, "hours" in movie.summary) in [(6, True), (0.25, False)]


def test_another_calendar(tmp_path):
    whole = dataset(
        xr.date_range("2020-02-20", periods=len(T), calendar="360_day", use_cftime=True)
    )
    parts = [whole.isel(time=slice(12)), whole.isel(time=slice(12, None))]
    assert_whole(saved(tmp_path, parts))
    assert_whole(parts)


@pytest.mark.parametrize("drop", [False, True])
def test_snapshots_with_a_scalar_time_or_none(tmp_path, drop):
    assert_whole(saved(tmp_path, [dataset().isel(time=k, drop=drop) for k in range(len(T))]))


def test_one_snapshot_is_no_table(tmp_path):
    with pytest.raises(InputError, match="1 snapshot"):
        read(saved(tmp_path, [dataset().isel(time=[0])]))


@pytest.mark.parametrize("axis", ["time", "y", "x"])
def test_unsorted_coordinates(tmp_path, axis):
    shuffled = dataset().isel({axis: np.random.default_rng(0).permutation(dataset().sizes[axis])})
    assert_whole(shuffled)
    assert_whole(saved(tmp_path, [shuffled]))


def test_longitudes_across_the_meridian_keep_their_order():
    assert_whole(dataset().rename(x="lon").assign_coords(lon=(330 + 5 * np.arange(14)) % 360))


@pytest.mark.parametrize("names", [{"time": "frame"}, {"y": "j", "x": "i"}])
def test_auxiliary_coordinates(tmp_path, names):
    assert_whole(dataset().rename_dims(names))
    assert_whole(saved(tmp_path, [dataset().rename_dims(names)]))


def frames(**columns):
    columns = {"x [m]": X, "y [m]": Y} | columns
    return [pd.DataFrame({k: v[t].ravel() for k, v in columns.items()}) for t in range(len(T))]


@pytest.mark.parametrize("marks_the_valid", [False, True])
def test_masked_vectors_are_no_zeros(marks_the_valid):
    mask = (Y < -1) & (X > 3 + T % 2)
    values = read(frames(u=U * ~mask, v=V * ~mask, flags=0 * X, mask=1 * (mask ^ marks_the_valid)))[
        1
    ]
    assert np.allclose(values, np.where(mask, np.nan, [U, V]), atol=1e-4, equal_nan=True)


def test_titles_that_start_alike():
    movie = read(frames(**{"simple shear [1/s]": U, "simple strain [1/s]": V}))[0]
    assert movie.variables == ["simple_shear", "simple_strain"]
