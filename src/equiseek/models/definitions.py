"""The constants, auxiliary quantities, functions and variables of typed equations."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy
from sympy import Expr

from equiseek.dynamics.building import as_expression
from equiseek.dynamics.scope import CONSTANTS, Cell, Scope
from equiseek.dynamics.tokens import NAME, names_in
from equiseek.errors import InputError
from equiseek.models.cells import Cells

MOST_TOKENS, MOST_CALLS = 600_000, 500  # in the whole model, and for one expression
CLOCKS = ("t", "time")
Indices = tuple[str, ...]


@dataclass(frozen=True)
class Definition:
    source: Any
    where: str
    arguments: tuple[str, ...] = ()


def indices_of(text: str) -> Indices:
    """The letters or numbers in "[i, j]" or "[0][1]"."""
    return tuple(part.strip() for part in re.findall(r"[^\[\],]+", text))


def is_general(indices: Indices) -> bool:
    return any(re.fullmatch(NAME, index) for index in indices)


def count_numbers(indices: Indices) -> int:
    return sum(not re.fullmatch(NAME, index) for index in indices)


def bound_in(indices: Indices, cell: Cell) -> dict[str, Expr] | None:
    """The values of the letters in, say, [0, j] at this cell. None if it is not in that row."""
    if len(indices) != len(cell):
        return None
    pairs = list(zip(indices, cell, strict=True))
    letters = {index: sympy.Integer(k) for index, k in pairs if re.fullmatch(NAME, index)}
    return letters if all(index in letters or index == str(k) for index, k in pairs) else None


def cell_of(indices: Indices, where: str) -> Cell:
    if not all(re.fullmatch(r"-?[0-9]{1,9}", index) for index in indices):
        raise InputError(f"{where}: on the left, write each index as a letter or a whole number.")
    return tuple(map(int, indices))


class Definitions(Scope):
    """Each is worked out when first used, so they may stand in any order."""

    def __init__(self, cells: Cells, complex_names: Collection[str] = ()) -> None:
        super().__init__({}, is_complex=bool(complex_names))
        self.cells, self._complex_names = cells, complex_names
        self.orders: dict[tuple[str, Cell], int] = {}  # each variable's highest derivative
        self.shapes: dict[str, Indices] = {}  # the letters with which a name was indexed
        self.free: dict[str, Expr] = {}
        self.clock: Expr | None = None
        self.known: dict[tuple[str, Cell], Expr] = {}
        self._definitions: dict[tuple[str, Cell | None], Definition] = {}
        self._rows: dict[str, list[tuple[Indices, Definition]]] = {}
        self._functions: dict[str, Definition] = {}
        self._pending: list[str] = []
        self.spent = self._calls = 0

    def define(
        self, name: str, indices: Indices, definition: Definition, replace: bool = False
    ) -> None:
        if is_general(indices) and count_numbers(indices):  # a row of cells
            self._rows.setdefault(name, []).append((indices, definition))
            return
        if is_general(indices):
            self.shapes.setdefault(name, indices)
        key = name, None if is_general(indices) else cell_of(indices, definition.where)
        if not replace and (key in self._definitions or name in self._functions):
            raise InputError(f"'{name}' is defined twice. Keep one definition.")
        if definition.arguments:
            self._functions[name] = definition
        else:
            self._definitions[key] = definition

    @cached_property
    def names(self) -> Collection[str]:
        degree = ["degree"] if self.cells.labels else []
        return {
            *self._states,
            *(name for name, _ in self._definitions),
            *self._rows,
            *self._functions,
            *degree,
        }

    @cached_property
    def _states(self) -> set[str]:
        return {name for name, _ in self.orders}

    def has_used(self, name: str) -> bool:
        return any(name == used for used, _ in self.known)

    def is_state(self, name: str) -> bool:
        return name in self._states

    def symbol(self, name: str, cell: Cell, order: int) -> Expr:
        label = self.cells.name(name, cell) + "'" * order
        return (
            sympy.Symbol(label) if name in self._complex_names else sympy.Symbol(label, real=True)
        )

    def evaluate(self, source: Any, where: str, bound: Mapping[str, Expr] | None = None) -> Expr:
        if not self._pending:
            self._calls = 0
        try:
            return as_expression(source, self, where, bound)
        except RecursionError:
            raise InputError(
                f"{where}: its definitions are nested too deeply. Flatten them."
            ) from None

    def value(self, name: str, cell: Cell = (), order: int = 0) -> Expr | None:
        cell = self.cells.wrapped(cell, self.shapes.get(name, ()))
        if (name, cell) in self.orders:
            return self.symbol(name, cell, order)
        if order:
            return None
        if (name, cell) not in self.known and (value := self._work_out(name, cell)) is not None:
            self.known[name, cell] = value
        if (name, cell) in self.known:
            if self.shapes:  # a mean over all cells links each cell that uses it to every other
                self.spend(len(self.known[name, cell].free_symbols))
            return self.known[name, cell]
        if name == "degree" and len(cell) == 1 and cell[0] in self.cells.inputs:
            return sympy.Add(*(weight for _, weight in self._inputs_to(cell[0])))
        if name in CLOCKS and not cell:
            self.clock = sympy.Symbol(name, real=True) if self.clock is None else self.clock
            return self.clock
        return None if cell else CONSTANTS.get(name)

    def _work_out(self, name: str, cell: Cell) -> Expr | None:
        """The value of a definition, or None if there is none. A drive f(t) may be written f."""
        letters, bound = self.shapes.get(name, ()), {}
        definition = self._definitions.get((name, cell))
        for indices, for_row in self._rows.get(name, []):
            if definition is None and (found := bound_in(indices, cell)) is not None:
                definition, bound = for_row, found
        if definition is None and len(cell) == len(letters):
            definition = self._definitions.get((name, None))  # the one for every cell
            bound = dict(zip(letters, map(sympy.Integer, cell), strict=True))
        if definition is None:
            function = None if cell else self._functions.get(name)
            is_drive = function is not None and function.arguments == ("t",)
            return self._call(name, [self.evaluate("t", name)]) if is_drive else None
        label = self.cells.name(name, cell)
        is_any = isinstance(definition.source, str) and definition.source.strip() == "any"
        if is_any and "any" not in self.names:
            return self.free.setdefault(label, sympy.Symbol(label, real=True))
        if not self._pending:
            for needed in self._needs(name):
                self._pending.append("")  # so that this happens once, and not at every level
                self.value(needed)
                self._pending.pop()
        return self._inside(label, definition, bound)

    def _needs(self, name: str) -> list[str]:
        """The plain definitions behind one, deepest first. A long chain would exhaust the stack."""
        uses, pending = dict[str, set[str]](), [name]
        for current in pending:
            if current not in uses and (definition := self._definitions.get((current, ()))):
                uses[current] = (
                    names_in(definition.source) if isinstance(definition.source, str) else set()
                )
                pending += uses[current]
        try:
            return [
                each
                for each in TopologicalSorter(uses).static_order()
                if each in uses and each != name
            ]
        except CycleError:  # reported, with its path, when it is met
            return []

    def function(self, name: str) -> Callable[[list[Expr]], Expr] | None:
        if name not in self._functions:
            return None
        return partial(self._call, name)

    def _call(self, name: str, arguments: list[Expr]) -> Expr:
        definition = self._functions[name]
        if len(arguments) != len(definition.arguments):
            raise InputError(
                f"{name} takes {len(definition.arguments)} argument(s), not {len(arguments)}."
            )
        if self._pending:
            self._calls += 1
        if self._calls > MOST_CALLS:
            raise InputError(
                f"{definition.where}: functions call one another more than {MOST_CALLS} times. "
                "Simplify them."
            )
        return self._inside(
            f"{name}()", definition, dict(zip(definition.arguments, arguments, strict=True))
        )

    def _inside(self, label: str, definition: Definition, bound: dict[str, Expr]) -> Expr:
        if label in self._pending:
            circle = " -> ".join([*self._pending[self._pending.index(label) :], label])
            raise InputError(
                f"{circle} is circular. Give one of them a number, or mark its derivative."
            )
        self._pending.append(label)
        try:
            return self.evaluate(definition.source, definition.where, bound)
        finally:
            self._pending.pop()

    def define_strengths(self) -> None:
        """Each kind of link has any strength, unless the user has given it one."""
        for each in self.cells.strengths:
            self._definitions.setdefault((each.name, ()), Definition("any", each.name))

    def _inputs_to(self, cell: int) -> list[tuple[int, Expr]]:
        values = {each: self.value(each.name) for each in self.cells.strengths}
        return [(source, weight.xreplace(values)) for source, weight in self.cells.inputs[cell]]

    def summed(self, indices: Mapping[str, Expr]) -> list[tuple[int, Expr]]:
        if self.cells.labels:
            own = next(iter(indices.values()), None)
            if own is None:
                return [(number, sympy.S.One) for number in self.cells.labels]
            if own.is_Integer and int(own) in self.cells.inputs:
                return self._inputs_to(int(own))
        elif len(self.cells.sizes) == 1:
            return [(k, sympy.S.One) for (k,) in self.cells.ranges(tuple(self.cells.sizes), "sum")]
        raise InputError(
            "sum() runs over a cell's neighbours in a --graph, or over the cells of one --index."
        )

    def spend(self, tokens: int) -> None:
        self.spent += tokens
        self.foresee(0)

    def foresee(self, tokens: int) -> None:
        """Refuse now what would be refused once these further tokens had been read."""
        if self.spent + tokens > MOST_TOKENS:
            raise InputError(
                f"The model expands to more than {MOST_TOKENS:,} names, numbers and operators. Use "
                "fewer cells or links."
            )

    def hint(self, name: str) -> str:
        return (
            f" '{name}' has cells: check its index."
            if any(n == name and c for n, c in self.orders)
            else super().hint(name)
        )

    @property
    def constants(self) -> dict[str, Expr]:
        """Those that the equations used, in the order written."""
        places = {name: k for k, (name, _) in enumerate(self._definitions)}
        return {
            self.cells.name(*key): value
            for key, value in sorted(self.known.items(), key=lambda item: places.get(item[0][0], 0))
            if value.free_symbols <= set(self.free.values())
        }
