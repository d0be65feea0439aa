"""Which axis of an array is time, space, runs or components, by the names that its file gives."""

import re
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from equiseek.recordings.clocks import RUNS, TIME_NAMES

MOST_COMPONENTS, FEWEST_POINTS = 6, 6
# A name is known by its stem, so that "x-coordinate", "xs", "xx", "nx" and "xdim" are all x.
_DECORATION = r"coord(inate)?s?|grid|vec|dim|axis|star|sim|values?|hash.*"
_SPACE = r"n?([xyz])(\1|[cs])?|lon(gitude)?|lat(itude)?|theta|phi|southnorth|westeast"


class Role(StrEnum):
    TIME = "t"
    RUNS = "run"
    COMPONENTS = "c"
    SPACE = "space"


class Coordinate(NamedTuple):
    places: np.ndarray
    axis: int  # along which it varied, if it was stored as a mesh


def role_of(name: str) -> Role:
    if _stem(name) in (*TIME_NAMES, "tt", "ts", "nt"):
        return Role.TIME
    if name.lower() in ("c", "component", "components"):
        return Role.COMPONENTS
    return Role.RUNS if name.lower() in RUNS else Role.SPACE


def names_an_axis(name: str) -> bool:
    return role_of(name) is Role.TIME or re.fullmatch(_SPACE, _stem(name)) is not None


def plain_name(name: str) -> str:
    """Such as "x" for "x-coordinate", which `check` could not take."""
    return _stem(name) if names_an_axis(name) and _stem(name) != name.lower() else name


def _stem(name: str) -> str:
    return re.sub(rf"{_DECORATION}|[-_ ]", "", name.lower())


def shape_of(array: Any) -> list[int]:
    """An axis of length 1 is none."""
    return [size for size in array.shape if size != 1]


def as_coordinate(array: Any) -> Coordinate | None:
    """A vector that only rises or falls, or a mesh that repeats one."""
    if len(shape_of(array)) not in (1, 2) or array.size > 4_000_000:
        return None
    mesh = np.atleast_2d(np.squeeze(array).real.astype(float))
    for lines, axis in ((mesh, 1), (mesh.T, 0)):
        steps = np.diff(lines[0])
        if len(steps) and (lines == lines[0]).all() and abs(np.sign(steps).sum()) == len(steps):
            return Coordinate(lines[0], axis)
    return None


def axes_of(array: Any, coordinates: dict[str, Coordinate]) -> list[str]:
    """Empty unless the file gives the array one axis of time, and some of space."""
    dimensions = zip(getattr(array, "dimensions", ()), array.shape, strict=False)
    names = [name for name, size in dimensions if size != 1]
    names = names or _by_lengths(shape_of(array), coordinates)
    sizes = zip(names, shape_of(array), strict=False)
    space = [(name, size) for name, size in sizes if role_of(name) is Role.SPACE]
    is_grid = space and all(names_an_axis(name) and size >= FEWEST_POINTS for name, size in space)
    return names if is_grid and [*map(role_of, names)].count(Role.TIME) == 1 else []


def _by_lengths(shape: list[int], coordinates: dict[str, Coordinate]) -> list[str]:
    """Among axes of one length, time comes first and x last, as in an image."""
    unused = sorted(coordinates, key=lambda name: (role_of(name) is Role.TIME, name), reverse=True)
    unused.sort(key=lambda name: coordinates[name].axis * (role_of(name) is not Role.TIME))
    names = []
    for size in shape:
        fitting = [name for name in unused if fits(name, coordinates[name], size)]
        names.append(fitting[0] if fitting else "c" if size <= MOST_COMPONENTS else "run")
        unused = [name for name in unused if name != names[-1]]
    roles = [*map(role_of, names)]
    if Role.TIME not in roles and roles.count(Role.SPACE) > 1 and names.count("run") == 1:
        names[names.index("run")] = "t"  # frames, with no clock
    return names if len(shape) > 1 else []


def fits(name: str, coordinate: Coordinate, size: int) -> bool:
    """A simulation's clock may go one step beyond its last snapshot."""
    return len(coordinate.places) in (size, size + (role_of(name) is Role.TIME))
