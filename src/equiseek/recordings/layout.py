"""Decide which arrays of a tree are runs, channels, clocks and parameters, for every format."""

import re
import shlex
from collections.abc import Collection
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from equiseek.errors import InputError
from equiseek.recordings.blocks import (
    MAX_COLUMNS,
    Block,
    from_array,
    from_frame,
    join,
    same_columns,
    stack,
)
from equiseek.recordings.clocks import TIME_NAMES
from equiseek.recordings.clues import are_alike, are_independent, holds_rates_of
from equiseek.recordings.tree import (
    PLACES,
    Address,
    Files,
    Tree,
    natural_order,
    pattern_of,
    printable,
)

LONGEST_PARAMETERS = 20  # rows, beside arrays that are several times longer
DOMINANT = 10  # times the values of any other reading
_RUN_WORD = re.compile(
    r"(?i)run|trial|traj|track|episode|experiment|segment|orbit|rep(licate|eat)|shot|sweep|sheet"
)
_RUN_TAG = re.compile(
    r"(?i)(?<![a-z])(?:run|trial|take|sweep|shot|data ?set|trajectory)[ _#-]*(\d+)"
)
Parts = dict[str, Block]


class Ambiguous(InputError):
    """Two readings are equally likely. The message has the flag that picks each."""


@dataclass(frozen=True)
class Layout:
    """`wanted` are columns that the user named, so that arrays of those names are channels."""

    wanted: Collection[str] = ()

    def read(self, tree: Tree, address: Address = (), clocks: Collection[int] = ()) -> Block | None:
        """The runs under a node, or None if it holds no series of numbers."""
        if isinstance(tree, dict):
            return self._branch(tree, address)
        if isinstance(tree, pd.DataFrame):
            block = from_frame(tree)
            block = block if self.wanted else _runs_in_columns(block)
        elif isinstance(tree, str) or tree.dtype.kind not in "fiucV" or tree.size < 2:
            return None
        else:
            block = from_array(tree, "/".join(address), clocks)
        return Block(block.table, block.lengths, (address,))

    def _branch(self, branch: dict[str, Tree], address: Address) -> Block | None:
        lengths = {name: node.size for name, node in branch.items() if is_vector(node)}
        named = {size for name, size in lengths.items() if name.lower() in TIME_NAMES}
        parts = {}
        for name in sorted(branch, key=natural_order) if _all_numbered(branch) else branch:
            clocks = named & {*getattr(branch[name], "shape", ())} or {*lengths.values()}
            if block := self.read(branch[name], (*address, name), clocks):
                parts[name] = block
        parts = _without_parameters(parts)
        if len(parts) <= 1:
            return next(iter(parts.values()), None)
        first = next(iter(parts.values()))
        is_table = not first.is_unnamed or isinstance(branch[next(iter(parts))], pd.DataFrame)
        if isinstance(branch, Files) and is_table:
            if all(same_columns(first, block) for block in parts.values()):
                return stack(list(parts.values()))
            raise Ambiguous("Its files have different columns. Choose some with --dataset.")
        return self._combine(self._gathered_by_number(parts, address), address)

    def _gathered_by_number(self, parts: Parts, address: Address) -> Parts:
        """t1, x1, t2, x2 become two blocks, if the numbers are seen to count runs or clocks."""
        groups: dict[str, Parts] = {}
        for name, block in parts.items():
            if match := re.fullmatch(r"(\D*)(\d+)(\D*)", name):
                stem = f"{match[1]}{match[3]}".strip("_- ")
                groups.setdefault(match[2], {})[stem] = block
        stems = {frozenset(group) for group in groups.values()}
        if len(groups) < 2 or len(stems) > 1 or len(names := stems.pop()) < 2:
            return parts
        first = next(iter(groups.values()))
        lengths = {frozenset(b.lengths for b in group.values()) for group in groups.values()}
        timed = any(block.is_clock for block in first.values())
        if not (timed or len(lengths) > 1 or all(map(_RUN_WORD.search, names))):
            return parts
        gathered = {f"*{k}*": self._combine(groups[k], address) for k in sorted(groups, key=int)}
        return {n: b for n, b in parts.items() if not re.fullmatch(r"\D*\d+\D*", n)} | gathered

    def _combine(self, parts: Parts, address: Address) -> Block:
        clocks = {name: block for name, block in parts.items() if block.is_clock}
        if len(clocks) == len(parts):
            if len(set(map(pattern_of, parts))) == 1:  # a clock for each run
                return stack(list(parts.values()))
            clocks = {}
        signals: Parts = {}
        for family in _families({n: b for n, b in parts.items() if n not in clocks}):
            if len(family) > 1 and self._are_runs(family, address):
                signals[_common_pattern(family)] = stack(list(family.values()))
            else:
                signals |= family
        readings: dict[tuple[int, ...], Parts] = {}
        for name, block in signals.items():
            readings.setdefault(block.lengths, {})[name] = block
        chosen = _dominant(list(readings.values()), address)
        lengths = next(iter(chosen.values())).lengths
        if not self.wanted:
            _refuse_rows_of_runs(chosen, address)
            _refuse_experiments(chosen, address)
        for name, clock in _stacked_clocks(clocks, lengths).items():
            if fitted := clock.fitted_to(lengths):
                chosen[name] = fitted
        order = sorted(
            chosen, key=lambda name: list(parts).index(name) if name in parts else len(parts)
        )
        return side_by_side({name: chosen[name] for name in order})

    def _are_runs(self, family: Parts, address: Address) -> bool:
        """Whether blocks with the same columns are runs, as opposed to channels of one run."""
        blocks = list(family.values())
        is_numbered = len(set(map(pattern_of, family))) == 1
        if _are_called_runs(family, address) or len(blocks) > MAX_COLUMNS:
            return True
        if len({block.lengths for block in blocks}) > 1:
            return is_numbered or not blocks[0].is_unnamed
        if any(column.startswith(name) for column in self.wanted for name in family):
            return False
        is_timed = all(block.has_clock for block in blocks)
        decide = _tables_are_runs if blocks[0].table.shape[1] - is_timed > 1 else _vectors_are_runs
        if (are_runs := decide(family, is_timed, is_numbered)) is None:
            raise _runs_or_channels(family, address)
        return are_runs


def _are_called_runs(names: Collection[str], address: Address) -> bool:
    """As trial1 and trial2 are, or the numbered cells of `trials`."""
    is_list_of_runs = all(map(str.isdecimal, names)) and _RUN_WORD.search("".join(address[-1:]))
    return bool(is_list_of_runs) or all(map(_RUN_WORD.search, names))


def _vectors_are_runs(family: Parts, is_timed: bool, _is_numbered: bool) -> bool | None:
    """Named vectors without clocks of their own are channels. Any others may be either."""
    is_anonymous = all(re.fullmatch(r"(arr_)?\d+", name) for name in family)
    return None if is_timed or is_anonymous else False


def _tables_are_runs(family: Parts, is_timed: bool, is_numbered: bool) -> bool | None:
    """For blocks of several columns and one length. None where names and contents disagree."""
    blocks = list(family.values())
    if is_timed or not blocks[0].is_unnamed or (is_numbered and len(blocks) > 3):
        return True
    numbers = [block.numbers for block in blocks]
    if any(holds_rates_of(*pair) for pair in permutations(numbers, 2)):
        return False
    return is_numbered if are_alike(numbers) == is_numbered else None


def _runs_or_channels(family: Parts, address: Address) -> Ambiguous:
    names = ["/".join((*address, name)) for name in family]
    return Ambiguous(
        f"{_quoted(names)} could be separate runs, or channels of one run. Choose:\n"
        f"  {_flag('/'.join((*address, _common_pattern(family))))}  for runs\n"
        f"  {_flag(','.join(names))}  for channels\n  {_flag(names[0])}  for one of them"
    )


def _refuse_experiments(parts: Parts, address: Address) -> None:
    """Side by side, two experiments on one system would have their exchange for a symmetry."""
    for pair in combinations(list(parts.items())[: 2 * MAX_COLUMNS], 2):
        (_, first), (_, second) = pair
        if not same_columns(first, second) or first.numbers.shape != second.numbers.shape:
            continue
        is_whole = first.numbers.shape[1] > 1  # a lone column may be any channel
        if is_whole and not first.has_clock and are_alike([first.numbers, second.numbers]):
            states = first.numbers, second.numbers
            if not any(holds_rates_of(*each) for each in permutations(states)):
                raise _runs_or_channels(dict(pair), address)


def _runs_in_columns(block: Block) -> Block:
    """Columns such as "Run 1: x" and "Run 2: x" are one channel in two runs."""
    runs: dict[str, dict[int, str]] = {}
    shared = {}
    for place, name in enumerate(block.table.columns):
        if tag := _RUN_TAG.search(str(name)):
            runs.setdefault(tag[1], {})[place] = _RUN_TAG.sub("", str(name)).strip(" :_-.|") or "x"
        else:
            shared[place] = name
    if len(runs) < 2 or len({tuple(columns.values()) for columns in runs.values()}) > 1:
        return block
    tables = []
    for columns in runs.values():
        table = block.table.iloc[:, [*shared, *columns]].set_axis(
            [*shared.values(), *columns.values()], axis=1
        )
        tables.append(table[block.table.iloc[:, list(columns)].notna().any(axis=1).to_numpy()])
    stacked = stack([Block(table, (len(table),)) for table in tables])
    places = {k: j for columns in runs.values() for j, k in enumerate([*shared, *columns])}
    stacked.table.attrs[PLACES] = [places[k] for k in sorted(places)]
    return stacked


def is_vector(node: Tree) -> bool:
    is_array = hasattr(node, "dtype") and node.size > 1
    return bool(is_array and max(node.shape) == node.size)


def _all_numbered(names: Collection[str]) -> bool:
    return len(set(map(pattern_of, names))) < len(names) / 2


def _without_parameters(parts: Parts) -> Parts:
    """Short arrays are parameters, unless they are numbered like the long ones."""
    if not parts:
        return parts
    longest = max(parts, key=lambda name: len(parts[name].table))
    limit = min(LONGEST_PARAMETERS, len(parts[longest].table) / 3)
    return {
        name: block
        for name, block in parts.items()
        if len(block.table) > limit
        or (pattern_of(name) == pattern_of(longest) and same_columns(block, parts[longest]))
    }


def _families(parts: Parts) -> list[Parts]:
    """Blocks that might be runs of one experiment: the same columns, and names of one kind."""
    patterns = [pattern_of(name) for name in parts]
    repeated = {pattern for pattern in set(patterns) if patterns.count(pattern) > 1}
    families: dict[tuple[str | bool, tuple[str, ...]], Parts] = {}
    for (name, block), pattern in zip(parts.items(), patterns, strict=True):
        kind = pattern if pattern in repeated else bool(_RUN_WORD.search(name))
        key = kind, tuple(sorted(map(repr, block.table.columns)))
        families.setdefault(key, {})[name] = block
    return [
        dict(sorted(family.items(), key=lambda item: natural_order(item[0])))
        if isinstance(key[0], str)
        else family
        for key, family in families.items()
    ]


def _refuse_rows_of_runs(parts: Parts, address: Address) -> None:
    """x and v of one shape may hold a column for each run, and not for each part of the system."""
    shapes = {block.table.shape for block in parts.values()}
    if len(parts) < 2 or len(shapes) > 1 or shapes.pop()[1] < 3:
        return
    if all(b.is_unnamed and len(b.lengths) == 1 for b in parts.values()) and are_independent(
        np.array([block.numbers for block in parts.values()])
    ):
        names = ["/".join((*address, name)) for name in parts]
        raise Ambiguous(
            f"The series in {_quoted(names)} do not act on one another, so they could be runs. "
            "Choose:\n"
            f"  {_flag(','.join(f'{name}[*]' for name in names))}  for runs\n"
            f"  {_flag(','.join(names))}  for channels"
        )


def _stacked_clocks(clocks: Parts, lengths: tuple[int, ...]) -> Parts:
    """Numbered clocks may be one for each run."""
    if tuple(length for clock in clocks.values() for length in clock.lengths) == lengths:
        return {next(iter(clocks)): stack(list(clocks.values()))}
    return clocks


def _dominant(readings: list[Parts], address: Address) -> Parts:
    """Of sets of arrays with different lengths, the one that holds nearly all the values."""

    def size(parts: Parts) -> int:
        return sum(block.table.size for block in parts.values())

    best, *others = sorted(readings, key=size, reverse=True)
    rivals = [parts for parts in others if DOMINANT * size(parts) > size(best)]
    if not rivals:
        return best
    lines = []
    for parts in [best, *rivals]:
        names, first = ["/".join((*address, name)) for name in parts], next(iter(parts.values()))
        runs = f"{len(first.lengths)} run(s) with {len(first.table):,} rows in all"
        lines.append(f"  {_flag(','.join(names))}  for {runs}")
    singles = {name: block for parts in [best, *rivals] for name, block in parts.items()}
    if all(same_columns(block, next(iter(best.values()))) for block in singles.values()):
        pattern = "/".join((*address, _common_pattern(singles)))
        lines.append(f"  {_flag(pattern)}  for all of them, as runs")
    raise Ambiguous(
        "The arrays differ in length, and make several recordings. Choose:\n" + "\n".join(lines)
    )


def side_by_side(parts: Parts) -> Block:
    """The blocks as channels of one, with each column named after its block where needed."""
    if len(parts) == 1:
        return next(iter(parts.values()))
    blocks, seen = [], [column for block in parts.values() for column in block.table.columns]
    for name, block in parts.items():
        stem = name.replace("*", "").strip("_- ")
        stem = "t" if not stem.strip("0123456789") and block.is_clock else stem
        stem = f"x{stem}" if not stem[:1].isalpha() else stem
        if stem[-1].isdigit() and block.table.shape[1] > 1:  # or its columns' numbers would run on
            stem += "_"
        clashes = {
            column: f"{stem} {column}"
            for column in block.table.columns
            if isinstance(column, str)
            and seen.count(column) > 1
            and column.lower() not in TIME_NAMES
        }
        blocks.append(
            Block(block.table.rename(columns=clashes), block.lengths, block.used).named(stem)
        )
    return join(blocks)


def _common_pattern(names: Collection[str]) -> str:
    """A name with a star that matches them all."""
    if len(patterns := set(map(pattern_of, names))) == 1:
        return re.sub(r"\*+", "*", patterns.pop())
    first, last = min(names), max(names)
    shared = next(
        (k for k, (a, b) in enumerate(zip(first, last, strict=False)) if a != b), len(first)
    )
    return f"{first[:shared]}*"


def _quoted(names: list[str]) -> str:
    return ", ".join(f"'{printable(name)}'" for name in names)


def _flag(value: str) -> str:
    return f"--dataset {shlex.quote(printable(value))}"
