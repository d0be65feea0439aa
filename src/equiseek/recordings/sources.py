"""Turn files, arrays and DataFrames into one block of runs. `--dataset` is understood here."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from equiseek.dynamics.text import check_size
from equiseek.errors import InputError, did_you_mean
from equiseek.recordings.axes import shape_of
from equiseek.recordings.blocks import (
    MAX_COLUMNS,
    Block,
    from_array,
    from_frame,
    from_runs,
    same_columns,
    stack,
    with_real_columns,
)
from equiseek.recordings.column_names import split
from equiseek.recordings.formats.opening import read_file
from equiseek.recordings.formats.xarrays import as_tree
from equiseek.recordings.grid_tables import as_snapshot, axes_of_its_rows
from equiseek.recordings.grids import is_read_as_a_table, segments_in
from equiseek.recordings.layout import Ambiguous, Layout, is_vector, side_by_side
from equiseek.recordings.movie import Movie
from equiseek.recordings.options import RecordingOptions, is_xarray
from equiseek.recordings.segments import MOST_VALUES, Segment, joined
from equiseek.recordings.tree import (
    ELSEWHERE,
    LEFT_OUT,
    MAX_FIELD_BYTES,
    MAX_FILE_BYTES,
    Address,
    Tree,
    check_count,
    leaves,
    listing,
    natural_order,
    nodes,
    printable,
    values_in,
)

Table = tuple[Block, list[str]]  # with the arrays that were left out


def read_sources(source: Any, options: RecordingOptions) -> Table | Movie:
    """The runs of one source or a list of them. Or a field."""
    sources, parts, allowance = (
        _as_list(source, options),
        list[Table | list[Segment]](),
        MOST_VALUES,
    )
    for each in sources:
        parts.append(part := _read_source(each, options, allowance, is_alone=len(sources) == 1))
        allowance -= sum(segment.values.size for segment in part) if isinstance(part, list) else 0
    segments = [k for each in _by_number(parts, sources) if isinstance(each, list) for k in each]
    tables = [each for each in parts if isinstance(each, tuple)]
    if segments and tables:
        raise InputError("Only some of the files hold a field. Say how to read all with --axes.")
    blocks = [block for block, _ in tables]
    if len(blocks) > 1 and _is_a_frame(blocks[0].table, options):
        names = [str(each) if _is_path(each) else str(k) for k, each in enumerate(sources)]
        segments = segments_in({k: b.table for k, b in zip(names, blocks, strict=True)}, options)
    if segments:
        from equiseek.recordings.flaws import mended

        return mended(*joined(segments, options.variables))
    if not all(same_columns(blocks[0], block) for block in blocks[1:]):
        raise InputError("The recordings have different columns. Give files with the same ones.")
    left_out = dict.fromkeys(name for _, unused in tables for name in unused)
    return with_real_columns(stack(blocks)), list(left_out)


def _by_number(parts: list[Any], sources: list[Any]) -> list[Any]:
    """A shell lists s1, s10, s2, which nobody means. Any other order is the user's own."""
    names = [str(each) for each in sources if _is_path(each)]
    if len(names) < len(parts) or names != sorted(names):
        return parts
    return [parts[k] for k in sorted(range(len(names)), key=lambda k: natural_order(names[k]))]


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def _is_a_frame(tree: Tree, options: RecordingOptions) -> bool:
    return not is_read_as_a_table(options) and as_snapshot(tree) is not None


def _as_list(source: Any, options: RecordingOptions) -> list[Any]:
    if not (isinstance(source, list | tuple) and len(source)):
        return [source]
    if _is_path(first := source[0]):
        paths = [Path(each) for each in source if _is_path(each)]
        if paths[1:] and sum(k.stat().st_size for k in paths if k.is_file()) > MAX_FIELD_BYTES:
            raise InputError(
                f"The files hold over {MAX_FIELD_BYTES / 1e9:g} GB in all. Give fewer."
            )
    elif not (isinstance(first, pd.Series | pd.DataFrame) or is_xarray(first)):
        axes = split(options.axes)
        if not (np.ndim(first) == len(axes) if axes else _is_list_of_runs(source)):
            return [source]
    return list(source)


def _is_list_of_runs(source: Any) -> bool:
    """As opposed to a list of rows or channels. Vectors of different lengths must be runs."""
    first = np.asarray(source[0], dtype=object)
    ragged = first.ndim == 1 and any(np.size(item) != first.size for item in source[:100])
    return first.ndim > 1 or (ragged and first.size > 4 * MAX_COLUMNS)


def _read_source(
    source: Any, options: RecordingOptions, allowance: int, is_alone: bool
) -> Table | list[Segment]:
    dataset, layout = options.dataset, Layout([str(column) for column in split(options.columns)])

    def field_in(tree: Tree) -> Table | list[Segment]:
        if not is_alone and _is_a_frame(tree, options):
            return Block(tree, (len(tree),)), []
        return [] if is_read_as_a_table(options) else segments_in(tree, options, allowance)

    def from_file(tree: Tree) -> Table | list[Segment]:
        _refuse_stored_elsewhere(tree, dataset, str(source))
        if found := field_in(tree):
            return found
        check_size(Path(source), MAX_FILE_BYTES)
        return _read_tree(tree, dataset, layout, str(source))

    if _is_path(source):
        return read_file(Path(source), from_file)
    if is_xarray(source):
        found = field_in(tree := as_tree(source))
        if found or hasattr(source, "data_vars"):
            return found or _read_tree(tree, dataset, layout, "The dataset")
    elif _has_axes(source, options) and (
        found := field_in(source if hasattr(source, "iloc") else _filled(source))
    ):
        return found
    return _from_memory(source, dataset, layout)


def _has_axes(source: Any, options: RecordingOptions) -> bool:
    return bool(options.axes or (isinstance(source, pd.DataFrame) and axes_of_its_rows(source)))


def _refuse_stored_elsewhere(tree: Tree, dataset: str | None, name: str) -> None:
    """Where that is what was asked for, or only vectors are left, such as its coordinates."""
    held = leaves(tree)
    absent = ["/".join(at) for at, leaf in held.items() if leaf is ELSEWHERE]
    is_all = not dataset and all(len(shape_of(k)) < 2 for k in held.values() if hasattr(k, "shape"))
    for path in absent:
        if is_all or any(path.endswith(str(each)) for each in split(dataset)):
            raise InputError(
                f"{name}: '{printable(path)}' is a virtual or external dataset, {ELSEWHERE}, and "
                "such references are not followed. Copy its values into one file, as h5repack does."
            )


def _from_memory(source: Any, dataset: str | None, layout: Layout) -> Table:
    if isinstance(source, pd.Series | pd.DataFrame):
        block = from_frame(source)
        return _read_tree(block.table.reset_index(drop=True), dataset, layout, "The table")
    try:
        array = np.asarray(source)
    except ValueError:
        raise InputError(
            "The rows of the array differ in length. Give a rectangular array."
        ) from None
    if array.dtype.kind not in "fiucV" or not array.ndim or not array.size:
        raise InputError("The array must hold numbers, in the shape (rows, n) or (runs, rows, n).")
    if array.ndim == 3 and array.shape[2] <= MAX_COLUMNS and not dataset:
        check_count(array.size, "The array")
        return from_runs(array), []
    return _read_tree(array, dataset, layout, "The array")


def _filled(source: Any) -> np.ndarray:
    return source.filled(np.nan) if np.ma.isMaskedArray(source) else np.asarray(source)


def _read_tree(tree: Tree, dataset: str | None, layout: Layout, name: str) -> Table:
    held = leaves(tree)
    tables = [leaf for leaf in held.values() if isinstance(leaf, pd.DataFrame)]
    remarks = [table.attrs.pop(LEFT_OUT) for table in tables if LEFT_OUT in table.attrs]
    contents = (
        f"It holds {', '.join(listing(held)[:40]) or 'nothing'}." if isinstance(tree, dict) else ""
    )
    block: Block | None
    try:
        if dataset:
            block = _Selection(tree, layout, name).read(str(dataset))
        else:
            check_count(_size(tree), f"{name}, without --dataset,")
            block = layout.read(tree)
    except Ambiguous as error:
        raise InputError(f"{name}: {error}\n{contents}") from None
    if block is None:
        raise InputError(
            f"{name} holds no series of numbers. Save the states as an array. {contents}"
        )
    used = set(block.used)
    unused = {address: leaf for address, leaf in held.items() if address not in used}
    return Block(block.table, block.lengths), [*listing(unused), *remarks]


def _size(tree: Tree) -> int:
    return sum(map(values_in, leaves(tree).values()))


class _Selection:
    """Commas put arrays side by side. A star ranges over runs, in a name or along an axis."""

    def __init__(self, tree: Tree, layout: Layout, source: str) -> None:
        self._nodes, self._layout, self._source = dict(nodes(tree)), layout, source
        self._clocks: dict[Address, dict[str, Block]] = {}

    def read(self, dataset: str) -> Block:
        whole = any("/".join(address) == dataset for address in self._nodes)
        pieces = [dataset] if whole else re.split(r",(?![^\[]*\])", dataset)
        parts = {
            piece.strip(): self._runs(piece.strip(), timed=k == 0) for k, piece in enumerate(pieces)
        }
        lengths = max((block.lengths for block in parts.values()), key=len)
        fitted = {
            re.split(r"[\[]", piece)[0].split("/")[-1]: b.fitted_to(lengths)
            for piece, b in parts.items()
        }
        if None in fitted.values() or len(fitted) < len(parts):
            fitted = {piece: block.fitted_to(lengths) for piece, block in parts.items()}
        if None in fitted.values():
            raise InputError(
                f"--dataset: {printable(dataset)} differ in length, so they cannot be channels of "
                "one recording. Choose one, or use * for runs."
            )
        return side_by_side({name: block for name, block in fitted.items() if block})

    def _runs(self, piece: str, timed: bool) -> Block:
        match = re.fullmatch(
            r"(.*?)\[([*:](?:,[*:]){0,2})\]", piece.replace(" ", "") if piece.endswith("]") else ""
        )
        axes = match[2].split(",") if match and match[2].count("*") == 1 else []
        addresses = self._matching(piece[: piece.rindex("[")] if axes else piece)
        check_count(sum(_size(self._nodes[address]) for address in addresses), self._source)
        blocks = {}
        for address in addresses:
            node = self._nodes[address]
            if axes == ["*"] and getattr(node, "ndim", 0) == 2:  # along its shorter side
                array = node.to_numpy() if isinstance(node, pd.DataFrame) else node
                block = from_array(array, "/".join(address), run_axis=int(np.argmin(node.shape)))
                blocks[address] = replace(block, used=(address,))
            elif axes and getattr(node, "ndim", 0) == len(axes) and hasattr(node, "dtype"):
                block = from_array(node, "/".join(address), run_axis=axes.index("*"))
                blocks[address] = replace(block, used=(address,))
            elif axes:
                raise InputError(
                    f"--dataset: {printable(piece)} is not an array with {len(axes)} axes."
                )
            elif found := self._layout.read(node, address):
                blocks[address] = found
        if len(blocks) > 1:  # a star also catches the clocks and parameters beside the runs
            largest = max(blocks.values(), key=lambda block: block.table.size)
            blocks = {
                address: block
                for address, block in blocks.items()
                if same_columns(block, largest) and not block.is_clock
            } or blocks
        if not blocks:
            raise InputError(f"--dataset: '{printable(piece)}' holds no series of numbers.")
        with_clocks = (
            [self._with_clock(address, block) for address, block in blocks.items()] if timed else []
        )
        if with_clocks and all(same_columns(with_clocks[0], block) for block in with_clocks):
            return stack(with_clocks)
        return stack(list(blocks.values()))

    def _matching(self, pattern: str) -> list[Address]:
        """By the whole path if any matches, and otherwise by its end."""
        paths = {"/".join(address): address for address in self._nodes}
        for text in (
            pattern.strip("/"),
            re.sub(r"[.{(]", "/", pattern).replace("}", "").replace(")", ""),
        ):
            body = "[^/]*".join(map(re.escape, re.sub(r"\*+", "*", text).split("*", 4)))
            for expression in (body, f".*/{body}"):
                if found := [
                    path
                    for path in paths
                    if re.fullmatch(expression, path) and bool(path) == bool(text)
                ]:
                    return [paths[path] for path in sorted(found, key=natural_order)]
        held = listing(leaves(self._nodes[()])) if isinstance(self._nodes[()], dict) else []
        contents = (
            f"It holds {', '.join(held[:40])}."
            if held
            else "It holds one table. Leave the flag out."
        )
        raise InputError(
            f"--dataset: {self._source} has no '{printable(pattern)}'."
            f"{did_you_mean(pattern, paths)} {contents}"
        )

    def _with_clock(self, address: Address, block: Block) -> Block:
        """The block, and the one clock beside it that fits its runs."""
        if not address or block.has_clock or block.is_clock:
            return block
        fits = {
            name: clock.fitted_to(block.lengths)
            for name, clock in self._clocks_in(address[:-1]).items()
        }
        found = {name: clock for name, clock in fits.items() if clock}
        if len(found) != 1:
            return block
        return side_by_side(
            {
                "t": found.popitem()[1],
                re.sub(r"\d", "", address[-1]) if block.table.shape[1] == 1 else "": block,
            }
        )

    def _clocks_in(self, parent: Address) -> dict[str, Block]:
        if parent not in self._clocks:
            self._clocks[parent] = {}
            for name, node in self._nodes[parent].items():
                if all(map(is_vector, leaves(node).values())):
                    try:
                        block = self._layout.read(node, (*parent, name))
                    except InputError:  # nobody asked for it, so it need not be readable
                        continue
                    if block and block.is_clock:
                        self._clocks[parent][name] = block
        return self._clocks[parent]
