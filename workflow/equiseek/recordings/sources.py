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
from equiseek.recordings.columns import split
from equiseek.recordings.formats.opening import read_file
from equiseek.recordings.grids import movie_in
from equiseek.recordings.layout import Ambiguous, Layout, is_vector, side_by_side
from equiseek.recordings.movie import Movie, joined
from equiseek.recordings.options import RecordingOptions
from equiseek.recordings.tree import (
    LEFT_OUT,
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


def read_sources(source: Any, options: RecordingOptions) -> tuple[Block, list[str]] | Movie:
    """The runs of one source or a list of them, and the arrays that were left out. Or a field."""
    several = isinstance(source, list | tuple) and len(source) > 0
    if several and not isinstance(source[0], str | os.PathLike | pd.Series | pd.DataFrame):
        axes = split(options.axes)
        several = np.ndim(source[0]) == len(axes) if axes else _is_list_of_runs(source)
    parts = [_read_source(part, options) for part in (source if several else [source])]
    if movies := [each for each in parts if isinstance(each, Movie)]:
        if len(movies) < len(parts):
            raise InputError(
                "Only some of the files hold a field. Say how to read all with --axes."
            )
        return joined(movies) if movies[1:] else movies[0]
    tables = [each for each in parts if not isinstance(each, Movie)]
    blocks = [block for block, _ in tables]
    left_out = dict.fromkeys(name for _, unused in tables for name in unused)
    if not all(same_columns(blocks[0], block) for block in blocks[1:]):
        raise InputError("The recordings have different columns. Give files with the same ones.")
    return with_real_columns(stack(blocks)), list(left_out)


def _is_list_of_runs(source: Any) -> bool:
    """As opposed to a list of rows or channels. Vectors of different lengths must be runs."""
    first = np.asarray(source[0], dtype=object)
    ragged = first.ndim == 1 and any(np.size(item) != first.size for item in source[:100])
    return first.ndim > 1 or (ragged and first.size > 4 * MAX_COLUMNS)


def _read_source(source: Any, options: RecordingOptions) -> tuple[Block, list[str]] | Movie:
    dataset, layout = options.dataset, Layout([str(column) for column in split(options.columns)])

    def from_file(tree: Tree) -> tuple[Block, list[str]] | Movie:
        if movie := movie_in(tree, options):
            return movie
        check_size(Path(source), MAX_FILE_BYTES)
        return _read_tree(tree, dataset, layout, str(source))

    if isinstance(source, str | os.PathLike):
        return read_file(Path(source), from_file)
    if options.axes and (
        movie := movie_in(source if hasattr(source, "iloc") else _filled(source), options)
    ):
        return movie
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


def _read_tree(
    tree: Tree, dataset: str | None, layout: Layout, name: str
) -> tuple[Block, list[str]]:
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
