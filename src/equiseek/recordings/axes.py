"""Which axis of an array is time, space, runs or components. The file's word comes first."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from equiseek.recordings.clocks import RUNS, TIME_NAMES
from equiseek.recordings.epochs import Epoch
from equiseek.recordings.tree import Label, text_of

MOST_COMPONENTS, FEWEST_POINTS = 6, 6
# A name is known by its stem, so that "x-coordinate", "xs", "xx", "nx" and "xdim" are all x.
_DECORATION = r"coord(inate)?s?|grid|vec|dim|axis|star|stag|sim|values?|hash.*"
_SPACE = r"n?([xyz])(\1|[cs])?|lon(gitude)?|lat(itude)?|theta|phi|southnorth|westeast"
CONVENTIONS = ("axis", "units", "standard_name")
_STAGGERED = r"([xyz])[cfghqtuvw]"  # centres and faces, as solvers name them


class Role(StrEnum):
    TIME = "t"
    RUNS = "run"
    COMPONENTS = "c"
    SPACE = "space"


class Coordinate(NamedTuple):
    places: np.ndarray
    axis: int  # along which it varied, if it was stored as a mesh
    epoch: Epoch | None = None


@dataclass(frozen=True, eq=False)
class Dimension:
    """An axis of a stored array. `role` is None where nothing says what it is."""

    name: str
    size: int
    role: Role | None
    places: np.ndarray | None = None
    is_guessed: bool = False  # another coordinate would have fitted too
    epoch: Epoch | None = None


def role_of(name: str) -> Role:
    if _stem(name) in (*TIME_NAMES, "tt", "ts", "nt", "validtime"):
        return Role.TIME
    if name.lower() in ("c", "component", "components"):
        return Role.COMPONENTS
    return Role.RUNS if name.lower() in RUNS else Role.SPACE


def names_an_axis(name: str) -> bool:
    return role_of(name) is Role.TIME or re.fullmatch(_SPACE, _stem(name)) is not None


def plain_name(name: str) -> str:
    """Such as "x" for "x-coordinate", which `check` could not take."""
    return _stem(name) if names_an_axis(name) and _stem(name) != name.lower() else name


def direction_of(name: str) -> str:
    """The same for all the coordinates of one axis, such as xC and xF."""
    return re.sub(f"^{_STAGGERED}$", r"\1", _stem(name))


def _stem(name: str) -> str:
    return re.sub(rf"{_DECORATION}|[-_ ]", "", name.lower())


def shape_of(array: Any) -> list[int]:
    """An axis of length 1 is none."""
    return [size for size in array.shape if size != 1]


def as_coordinate(array: Any, is_labelled: bool = False) -> Coordinate | None:
    """A vector that only rises or falls, or a mesh that repeats one. Its values may be in any order
    if they fill an even grid, or if the file ties it to an axis.
    """
    if len(shape_of(array)) not in (1, 2) or array.size > 4_000_000:
        return None
    mesh = np.atleast_2d(np.squeeze(array).real.astype(float))
    for lines, axis in ((mesh, 1), (mesh.T, 0)):
        if lines.shape[1] > 1 and (lines == lines[0]).all():
            places, gaps = _across_the_date_line(lines[0]), np.diff(np.sort(lines[0]))
            is_grid = gaps.min() > 0 and (is_labelled or np.ptp(gaps) < 1e-3 * gaps.min())
            if is_grid or is_in_order(lines[0]):
                return Coordinate(places, axis, Epoch.of(getattr(array, "attributes", {})))
    return None


def is_in_order(places: np.ndarray) -> bool:
    return bool(abs(np.sign(np.diff(places)).sum()) == len(places) - 1)


def _across_the_date_line(places: np.ndarray) -> np.ndarray:
    """Longitudes such as 350, 355, 0, 5 are in order, and sorting would tear them apart."""
    unwrapped = np.unwrap(places, period=360)
    steps = np.diff(unwrapped)
    return unwrapped if np.ptp(steps) < 1e-3 * abs(steps.mean()) else places


def dimensions_of(
    array: Any, coordinates: dict[str, Coordinate], instant: Dimension | None = None
) -> list[Dimension]:
    """Empty unless the file gives the array one axis of time, and some of space.

    A plane with no axis of time is one snapshot, and so is a line in a file with a single time.
    """
    found = _by_lengths(_as_labelled(array, coordinates), coordinates)
    roles = [each.role for each in found]
    is_a_line = instant and roles == [Role.SPACE] and getattr(array, "labels", None)
    if Role.TIME not in roles and (roles.count(Role.SPACE) > 1 or is_a_line):
        found, roles = [instant or Dimension("t", 1, Role.TIME), *found], [Role.TIME, *roles]
    space = [each.size for each in found if each.role is Role.SPACE]
    is_grid = space and min(space) >= FEWEST_POINTS and None not in roles
    return found if is_grid and roles.count(Role.TIME) == 1 else []


def dimensions_named(
    names: list[str], array: Any, coordinates: dict[str, Coordinate]
) -> list[Dimension]:
    """By --axes. It may name an axis of length 1, or one of components that a scalar lacks."""
    own = _as_labelled(array, coordinates)
    if len(names) == array.ndim:
        names = [name for name, size in zip(names, array.shape, strict=True) if size != 1]
    if len(names) > len(own):
        names = [name for name in names if role_of(name) is not Role.COMPONENTS]
    if not len(names) == len(own) > 1:
        return []
    spare = {name for name in coordinates if direction_of(name) not in map(direction_of, names)}
    return [_renamed(*pair, coordinates, spare) for pair in zip(own, names, strict=True)]


def _renamed(
    own: Dimension, name: str, coordinates: dict[str, Coordinate], spare: set[str]
) -> Dimension:
    """With the coordinate that the file ties to it, or that has its name, or that alone fits."""
    role, fitting = role_of(name), _fitting(coordinates, own.size)
    alike = sorted((k for k in fitting if direction_of(k) == direction_of(name)), key=name.__ne__)
    others = [k for k in fitting if k in spare and role_of(k) is role]
    chosen = alike or (others if len(others) == 1 or role is Role.TIME else [])
    places = coordinates[chosen[0]].places[: own.size] if chosen else None
    places = places if own.places is None else own.places
    return Dimension(name, own.size, role, places, epoch=own.epoch)


def _as_labelled(array: Any, coordinates: dict[str, Coordinate]) -> list[Dimension]:
    found, labels = [], getattr(array, "labels", None) or [Label()] * array.ndim
    for label, size in zip(labels, array.shape, strict=True):
        own = (
            coordinates.get(label.name)
            if label.scale is None
            else as_coordinate(label.scale, is_labelled=True)
        )
        places = own.places[:size] if own and len(own.places) >= size else None
        if size != 1:
            epoch = own.epoch if own else None
            found.append(Dimension(label.name, size, role_by_label(label), places, epoch=epoch))
    return found


def as_instant(name: str, array: Any) -> Dimension | None:
    """The axis of time of a file with one snapshot, if the array is its single time."""
    if array.size != 1 or role_by_label(Label(name, array)) is not Role.TIME:
        return None
    epoch = Epoch.of(getattr(array, "attributes", {}))
    return Dimension("t", 1, Role.TIME, np.ravel(array).real.astype(float), epoch=epoch)


def with_auxiliary_labels(labels: Sequence[Label], vectors: Mapping[str, Any]) -> list[Label]:
    """An axis such as "frame" takes the label of a coordinate that lies along it, as time(frame).
    `vectors` have one label each.
    """
    found = []
    for label in labels:
        beside = (Label(k, v) for k, v in vectors.items() if v.labels[0].name == label.name)
        known = (k for k in beside if role_by_label(k) and as_coordinate(k.scale, is_labelled=True))
        has_place = role_by_label(label) and label.scale is not None
        fitting = (k for k in known if role_by_label(label) in (None, role_by_label(k)))
        found.append(label if has_place or not label.name else next(fitting, label))
    return found


def role_by_label(label: Label) -> Role | None:
    if role := _role_by_convention(getattr(label.scale, "attributes", {})):
        return role
    role = role_of(label.name)
    is_known = role is not Role.SPACE or names_an_axis(direction_of(label.name))
    return role if is_known else None


def _role_by_convention(attributes: Mapping[str, Any]) -> Role | None:
    """The CF conventions mark a coordinate by these three attributes."""
    axis, units, meaning = (text_of(attributes.get(key, "")) for key in CONVENTIONS)
    if axis == "T" or meaning == "time" or " since " in units:
        return Role.TIME
    is_on_the_globe = re.match(r"degrees?_?[nNeE]", units) or meaning.endswith("itude")
    if axis in ("X", "Y", "Z") or is_on_the_globe or meaning.startswith("projection_"):
        return Role.SPACE
    return Role.RUNS if meaning == "realization" else None


def _by_lengths(dimensions: list[Dimension], coordinates: dict[str, Coordinate]) -> list[Dimension]:
    """Names for those without. Of one length, time comes first and x last, as in an image."""
    order = sorted(coordinates, key=lambda name: (role_of(name) is Role.TIME, name), reverse=True)
    order.sort(key=lambda name: coordinates[name].axis * (role_of(name) is not Role.TIME))
    found = list(dimensions)
    for k, each in enumerate(dimensions):
        if each.name:
            continue
        taken = {Role.TIME if d.role is Role.TIME else direction_of(d.name) for d in found}
        free = [name for name in order if not {role_of(name), direction_of(name)} & taken]
        fitting = _fitting({name: coordinates[name] for name in free}, each.size)
        name = fitting[0] if fitting else "c" if each.size <= MOST_COMPONENTS else "run"
        places = coordinates[name].places[: each.size] if fitting else None
        rivals = {coordinates[other].axis for other in fitting[1:]}
        is_guessed = bool(fitting) and coordinates[name].axis in rivals
        found[k] = Dimension(name, each.size, role_of(name), places, is_guessed)
    roles = [each.role for each in found]
    unnamed = [k for k, role in enumerate(roles) if role is Role.RUNS and not dimensions[k].name]
    if Role.TIME not in roles and roles.count(Role.SPACE) > 1 and len(unnamed) == 1:
        found[unnamed[0]] = replace(
            found[unnamed[0]], name="t", role=Role.TIME
        )  # frames, unclocked
    return found


def _fitting(coordinates: Mapping[str, Coordinate], size: int) -> list[str]:
    """A simulation's clock may go one step beyond its last snapshot."""
    return [
        name
        for name, each in coordinates.items()
        if len(each.places) in (size, size + (role_of(name) is Role.TIME))
    ]


def evened(places: np.ndarray) -> np.ndarray:
    """Equal steps, if the places depart from them only as rounding or jitter would."""
    steps, count = np.diff(places), np.arange(len(places))
    if len(steps) < 2 or not 1e-9 < np.ptp(steps) / np.abs(steps).mean() < 0.75:
        return places
    line = places[0] + np.polyval(np.polyfit(count, places - places[0], 1), count)
    return np.asarray(line if np.abs(places - line).max() < 0.75 * np.ptp(steps) else places)
