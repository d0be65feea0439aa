"""Write a movie into a folder as other people's programs would. Each gives the files to read."""

from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
from scipy.io import netcdf_file, savemat

from studies.planted_movies import PlantedMovie


def _numpy(movie: PlantedMovie, folder: Path) -> list[Path]:
    np.savez(folder / "field.npz", t=movie.t, y=movie.y, x=movie.x, **movie.arrays)  # type: ignore[arg-type]
    return [folder / "field.npz"]


def _two_files(movie: PlantedMovie, folder: Path) -> list[Path]:
    """The second has its components in the other order, and counts y downwards."""
    half, paths = len(movie.t) // 2, [folder / "first.npz", folder / "second.npz"]
    early = {name: each[:half] for name, each in movie.arrays.items()}
    late = {name: each[half:, ::-1] for name, each in reversed(movie.arrays.items())}
    np.savez(paths[0], t=movie.t[:half], y=movie.y, x=movie.x, **early)  # type: ignore[arg-type]
    np.savez(paths[1], t=movie.t[half:], y=movie.y[::-1], x=movie.x, **late)  # type: ignore[arg-type]
    return paths


def _by_cf_conventions(movie: PlantedMovie, folder: Path) -> list[Path]:
    """The attributes tell the axes, and their names do not."""
    axes = {"valid": movie.t, "row_y": movie.y, "column_x": movie.x}
    with netcdf_file(folder / "field.nc", "w") as file:
        for (name, places), mark in zip(axes.items(), "TYX", strict=True):
            file.createDimension(name, len(places))
            (variable := file.createVariable(name, "d", (name,)))[:] = places
            variable.axis = mark
        for name, each in movie.arrays.items():
            file.createVariable(name, "f", tuple(axes))[:] = each
    return [folder / "field.nc"]


def _as_dedalus(movie: PlantedMovie, folder: Path) -> list[Path]:
    """The axes are (t, components, x, y), and that of the components has no label."""
    with h5py.File(folder / "snapshots.h5", "w") as file:
        task = file.create_dataset("tasks/u", data=movie.values.transpose(1, 0, 3, 2))
        for k, label, places in ((0, "t", movie.t), (2, "x", movie.x), (3, "y", movie.y)):
            name = "sim_time" if label == "t" else f"{label}_hash_{k}f"
            (scale := file.create_dataset(f"scales/{name}", data=places)).make_scale(name)
            task.dims[k].label = label
            task.dims[k].attach_scale(scale)
    return [folder / "snapshots.h5"]


def _a_table_for_each_frame(movie: PlantedMovie, folder: Path) -> list[Path]:
    y, x = np.meshgrid(movie.y, movie.x, indexing="ij")
    paths = [folder / f"frame{k}.txt" for k in range(len(movie.t))]
    for path, time, frame in zip(paths, movie.t, movie.values.swapaxes(0, 1), strict=True):
        columns = np.reshape([x, y, np.full_like(x, time), *frame], (-1, x.size)).T
        np.savetxt(path, columns, "%.5f", header=" ".join(["x y t", *movie.arrays]))
    return paths


def _a_matlab_cell_of_frames(movie: PlantedMovie, folder: Path) -> list[Path]:
    y, x = np.meshgrid(movie.y, movie.x, indexing="ij")
    cells = {name: np.fromiter(each, object) for name, each in movie.arrays.items()}
    savemat(folder / "piv.mat", cells | {"t": movie.t, "y": y, "x": x})
    return [folder / "piv.mat"]


LAYOUTS: dict[str, Callable[[PlantedMovie, Path], list[Path]]] = {
    "NumPy": _numpy,
    "two files": _two_files,
    "CF": _by_cf_conventions,
    "Dedalus": _as_dedalus,
    "PIV tables": _a_table_for_each_frame,
    "MATLAB cell": _a_matlab_cell_of_frames,
}
