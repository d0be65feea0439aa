"""Find the arrays of a field in what a file holds: by `--axes`, by the file's own labels, or by
the coordinates beside them.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from equiseek.errors import InputError
from equiseek.recordings.axes import (
    FEWEST_POINTS,
    Coordinate,
    Role,
    as_coordinate,
    as_instant,
    dimensions_named,
    dimensions_of,
    direction_of,
    names_an_axis,
    role_of,
    shape_of,
    with_auxiliary_labels,
)
from equiseek.recordings.column_names import split
from equiseek.recordings.grid_tables import as_arrays, as_snapshot, axes_of_its_rows, from_snapshots
from equiseek.recordings.options import RecordingOptions
from equiseek.recordings.segments import MOST_VALUES, Segment, Stored, check_values, segment_of
from equiseek.recordings.tree import (
    Address,
    Label,
    Labelled,
    Tree,
    leaves,
    listing,
    natural_order,
    pattern_of,
    printable,
)

FEWEST_FRAMES = 3  # numbered arrays, before they count as the frames of one


def is_read_as_a_table(options: RecordingOptions) -> bool:
    """Flags for a table's columns say that it is no field."""
    flags = options.columns, options.inputs, options.derivatives, options.time, options.trajectory
    has_flags = any(each is not None for each in flags)
    if has_flags and options.axes:
        raise InputError("--axes reads a field, which has no columns. Choose with --dataset.")
    return has_flags


def segments_in(
    tree: Tree, options: RecordingOptions, allowance: int = MOST_VALUES
) -> list[Segment]:
    """Empty if nothing says that it is a field. They may have `allowance` values in all."""
    held, given = _as_arrays(leaves(tree), [str(name) for name in split(options.axes)])
    held = _with_frames_stacked(held, given)
    fields = _fields_among(held, given)
    chosen = _chosen(fields, [str(name) for name in split(options.dataset)], held)
    if given and not chosen:
        contents = ", ".join(listing(held)[:20])
        raise InputError(f"--axes: no array of numbers has {len(given)} axes. There is {contents}.")
    check_values(sum(each.array.size for each in chosen.values()), allowance)
    # Arrays side by side are components. Those in other groups, or in the cells of one, are runs.
    runs = defaultdict[Address, dict[str, Stored]](dict)
    for address, stored in chosen.items():
        name = "".join(address[-1:])
        run, name = (address, "") if name.isdecimal() else (address[:-1], name)
        runs[run][name] = stored
    axes = {direction_of(d.name) for each in chosen.values() for d in each.dimensions}
    names = {at: "".join(at[-1:]) for at in held if at not in chosen}
    unused = {
        at: held[at]
        for at, name in names.items()
        if direction_of(name) not in axes and role_of(name) is not Role.TIME
    }
    segments = [segment_of(each, options.dt) for each in runs.values()]
    return [replace(each, left_out=listing(unused)) for each in segments]


def _as_arrays(
    held: dict[Address, Tree], given: list[str]
) -> tuple[dict[Address, Tree], list[str]]:
    """With tables turned into arrays, and the names of those arrays' axes."""
    tables = {at: leaf for at, leaf in held.items() if isinstance(leaf, pd.DataFrame)}
    if len(tables) > 1 and as_snapshot(next(iter(tables.values()))) is not None:
        order = sorted(tables, key=lambda at: natural_order("/".join(at)))
        frames = [as_snapshot(tables[at]) for at in order]
        if all(each is not None for each in frames):
            arrays, axes = from_snapshots(frames)
            return leaves(arrays), axes
    if not given and len(named := {(*axes_of_its_rows(each),) for each in tables.values()}) == 1:
        given = [*named.pop()]
    found = dict[Address, Tree]()
    for at, leaf in held.items():
        found |= leaves(as_arrays(leaf, given), at) if given and at in tables else {at: leaf}
    return found, given


def _holds_numbers(leaf: Tree) -> bool:
    return hasattr(leaf, "dtype") and not hasattr(leaf, "iloc") and leaf.dtype.kind in "fiuc"


def _coordinates(held: dict[Address, Tree], given: list[str]) -> dict[Address, Coordinate]:
    named = (at for at in held if at and (at[-1] in given or names_an_axis(at[-1])))
    found = {at: as_coordinate(held[at]) for at in named if _holds_numbers(held[at])}
    return {at: each for at, each in found.items() if each}


def _with_frames_stacked(held: dict[Address, Tree], given: list[str]) -> dict[Address, Tree]:
    """Numbered images, as in a MATLAB cell, are one array if they then make a field of a plane."""
    alike = defaultdict[Address, list[Address]](list)
    for at in sorted(held, key=lambda at: natural_order("/".join(at))):
        numbered = [k for k, part in enumerate(at) if pattern_of(part) != part][:1]
        if numbered and _holds_numbers(held[at]) and len(shape_of(held[at])) == 2:
            alike[*at[: numbered[0]], *at[numbered[0] + 1 :]].append(at)
    families = {at or ("u",): m for at, m in alike.items() if len(m) >= FEWEST_FRAMES}
    firsts = held | {at: held[members[0]] for at, members in families.items()}
    coordinates = {at[-1]: each for at, each in _coordinates(firsts, given).items()}
    stacked = dict(held)
    for at, members in families.items():
        if len({held[each].shape for each in members}) > 1:
            return held
        shape, labels = (len(members), *shape_of(firsts[at])), [Label("t"), Label(), Label()]
        outline = Labelled.of(np.broadcast_to(0.0, shape), labels=labels)
        roles = [each.role for each in dimensions_of(outline, coordinates)]
        if not (len(given) == 3 if given else roles.count(Role.SPACE) == 2):
            return held
        check_values(outline.size, MOST_VALUES)
        frames = [np.squeeze(stacked.pop(each)) for each in members]
        is_mesh = at[-1] in coordinates
        stacked[at] = frames[0] if is_mesh else Labelled.of(np.array(frames), labels=labels)
    return stacked


def _fields_among(held: dict[Address, Tree], given: list[str]) -> dict[Address, Stored]:
    """A coordinate in the array's own group comes before one elsewhere."""
    coordinates, fields = _coordinates(held, given), dict[Address, Stored]()
    anywhere = {at[-1]: each for at, each in coordinates.items()}
    arrays = {at: leaf for at, leaf in held.items() if _holds_numbers(leaf)}
    vectors = {at[-1]: k for at, k in arrays.items() if at and len(getattr(k, "labels", ())) == 1}
    instant = next(filter(None, (as_instant(at[-1], k) for at, k in arrays.items() if at)), None)
    for at, array in arrays.items():
        if at not in coordinates and len(shape_of(array)) > (0 if instant else 1):
            if getattr(array, "labels", None):
                array.labels = with_auxiliary_labels(array.labels, vectors)
            own = {name: coordinates.get((*at[:-1], name), each) for name, each in anywhere.items()}
            found = (
                dimensions_named(given, array, own) if given else dimensions_of(array, own, instant)
            )
            fields |= {at: Stored(array, found)} if found else {}
    # Beside a movie, a plane with no time is its mask or its mean.
    return {at: k for at, k in fields.items() if k.size_of(Role.TIME) > 1} or fields


def _chosen(
    fields: dict[Address, Stored], wanted: list[str], held: dict[Address, Tree]
) -> dict[Address, Stored]:
    """Those that --dataset names. Or else the largest, and those like it."""

    def named(name: str, among: Any) -> list[Address]:
        return [at for at in among if f"/{name.strip()}/" in f"/{'/'.join(at)}/"]

    if wanted:
        fields = {at: each for at, each in fields.items() if any(named(w, [at]) for w in wanted)}
    if not fields:
        return {}
    largest = max(fields.values(), key=lambda each: each.array.size)
    _refuse_staggered(fields, largest)
    asked = [at for at in fields if "".join(at[-1:]) in wanted or "/".join(at) in wanted]
    chosen = {
        at: each
        for at, each in fields.items()
        if _grid(each) == _grid(largest) and (at in asked or each.components == largest.components)
    }
    for name in wanted:
        if not named(name, chosen) and not named(name, _coordinates(held, [])):
            problem = "is not on the grid of the others" if named(name, held) else "is not there"
            raise InputError(
                f"--dataset: '{printable(name)}' {problem}. The file holds "
                f"{', '.join(listing(held)[:20])}."
            )
    return chosen


def _grid(stored: Stored) -> dict[str, int]:
    """Runs may differ in length, so only space counts."""
    return {each.name: each.size for each in stored.of_role(Role.SPACE)}


def _refuse_staggered(fields: dict[Address, Stored], largest: Stored) -> None:
    theirs = _grid(largest).keys()
    for at, each in fields.items():
        ours = _grid(each).keys()
        if ours != theirs and {*map(direction_of, ours)} == {*map(direction_of, theirs)}:
            where = (
                f"'{at[-1]}' lies on {', '.join(ours)}, and another array on {', '.join(theirs)}"
            )
            raise InputError(
                f"The grid is staggered: {printable(where)}. Interpolate them to the same points, "
                "or choose one with --dataset."
            )


def forms_a_grid(states: np.ndarray) -> bool:
    """Whether a table's columns are much more like their neighbours than like the others."""
    some = states[:: 1 + len(states) // 2000]
    steps = np.square(np.diff(some, axis=1)).mean() if some.shape[1] > FEWEST_POINTS else np.inf
    return bool(steps < some.var(axis=1).mean() / 2)
