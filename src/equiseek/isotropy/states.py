"""A pattern in the user's variables: its states, and the equations on it."""

from dataclasses import dataclass, replace
from string import ascii_lowercase
from typing import Any

import numpy as np
import sympy

from equiseek.answers import latex
from equiseek.answers.element import Element, Relabelling
from equiseek.answers.notation import images_of
from equiseek.dynamics.parser import parse_expression
from equiseek.dynamics.system import System
from equiseek.groups.exact import echelon, recognise
from equiseek.isotropy.synchrony import Cells
from equiseek.models.plain import as_text, plain_names

LONGEST_EXPANDED = 400  # operations in an equation


class Equations(str):
    """The equations on a pattern, as text that `discover` reads.

    Attributes:
        sympy: Each variable's symbol, with its rate. For a map, with its next value.
        latex: The same, as an `aligned` block.
    """

    sympy: dict[Any, Any]
    latex: str


@dataclass(frozen=True)
class States:
    """Some variables stay `free`, and `embedding` gives every variable in terms of those."""

    variables: list[str]
    free: np.ndarray
    embedding: Element
    spreads: list[float]  # of a recording, whose digits they limit

    @classmethod
    def spanned_by(
        cls, columns: np.ndarray, variables: list[str], scales: np.ndarray, spreads: list[float]
    ) -> "States":
        """The columns are vectors (x, 1) and (dx, 0)."""
        n, sizes = len(variables), np.r_[1, scales]
        rows, natural = echelon(np.roll(columns, 1, axis=0).T[:, None], sizes[None])
        rows, natural = rows[:, 0], natural[:, 0]  # a point, and then the directions
        is_used = np.abs(rows[:, 1:]) > 1e-9 * natural[:, 1:]
        free = (is_used & (is_used.sum(axis=0) == 1) & np.isclose(rows[:, 1:], 1))[1:].argmax(
            axis=1
        )
        entries = np.zeros((n, n + 1))
        entries[:, np.r_[n, free].astype(int)] = rows[:, 1:].T
        [entries], [exact] = recognise(entries[None], 10 * scales[:, None] / np.r_[scales, 1])
        embedding = Element(entries[:, :n], entries[:, n], 0, exact=None if spreads else exact)
        return cls(variables, free, embedding, spreads)

    @classmethod
    def of_equal(cls, sources: np.ndarray, variables: list[str]) -> "States":
        """Those in which each variable k equals the variable `sources[k]`."""
        n = len(variables)
        embedding = Relabelling(sources, np.ones(n), np.zeros(n), proved=False)
        return cls(variables, np.unique(sources), Element(embedding.matrix, np.zeros(n), 0), [])

    def clusters(self, cells: Cells) -> list[list[str]]:
        """The cells that are equal in every state."""
        rows = np.c_[self.embedding.matrix, self.embedding.offset].round(9) + 0.0
        found: dict[bytes, list[str]] = {}
        for label, own in zip(cells.labels, cells.variable_of, strict=False):
            found.setdefault(rows[own[own >= 0]].tobytes() + bytes(own >= 0), []).append(label)
        return list(found.values())

    def written(self, cells: Cells | None, in_latex: bool = False) -> str:
        """Such as (x, x, 0), or the clusters {0, 3} {1, 2}, or a letter for each cell: (a, -a)."""
        if cells and self._is_only_synchrony(cells):
            named = [[f"({k})" if "," in k else k for k in each] for each in self.clusters(cells)]
            sets = ["{" + ", ".join(cluster) + "}" for cluster in named]
            return rf"\text{{{latex.escaped(' '.join(sets))}}}" if in_latex else " ".join(sets)
        element, names = (cells and self._by_cell(cells)) or (self.embedding, self.variables)
        write = latex.images if in_latex else images_of
        return f"({', '.join(write(element, names, self.spreads))})"

    def _is_only_synchrony(self, cells: Cells) -> bool:
        matrix = self.embedding.matrix
        are_copies = ((matrix != 0).sum(axis=1) == 1).all() and (matrix.sum(axis=1) == 1).all()
        leaders = {cells.labels.index(cluster[0]) for cluster in self.clusters(cells)}
        expected = np.isin(cells.cell, [*leaders, len(cells.labels)]).sum()
        return bool(are_copies and not self.embedding.offset.any() and len(self.free) == expected)

    def _by_cell(self, cells: Cells) -> tuple[Element, list[str]] | None:
        """If all the variables of a cell follow one pattern."""
        table, whole = cells.variable_of, self.embedding
        first = table[:, 0]
        matrix = whole.matrix[np.ix_(first, first)]
        if (table < 0).any() or whole.offset.any() or not whole.exact:
            return None
        alike = np.zeros_like(whole.matrix)
        for role in table.T:
            alike[np.ix_(role, role)] = matrix
        if not np.allclose(alike, whole.matrix):
            return None
        numbers = np.cumsum(matrix.any(axis=0)) - 1
        names = [ascii_lowercase[k % 26] + str(k // 26 or "") for k in numbers.clip(0)]
        exact = [[whole.exact[row][k] for k in (*first, -1)] for row in first]
        return replace(whole, matrix=matrix, offset=whole.offset[first], exact=exact), names

    def equations(self, system: System, is_map: bool) -> Equations:
        """The free variables' own, with every other variable written in terms of them."""
        symbols = [system.symbols[k] for k in self.free]
        values = dict(zip(system.symbols, self._expressions(symbols), strict=True))
        rhs = [system.rhs[k].xreplace(values) for k in self.free]
        if is_map:  # whose field is its change
            rhs = [side + symbol for side, symbol in zip(rhs, symbols, strict=True)]
        rates = dict(zip(symbols, map(_tidied, rhs), strict=True))
        equations = Equations(_as_text(rates, is_map))
        equations.sympy, equations.latex = rates, _in_latex(rates, is_map)
        return equations

    def _expressions(self, symbols: list[Any]) -> list[Any]:
        rows, exact = np.c_[self.embedding.matrix, self.embedding.offset], self.embedding.exact
        factors = dict(zip([*self.free, len(rows)], [*symbols, 1], strict=True))

        def term(row: int, column: int) -> Any:
            text = exact[row][column] if exact else f"{rows[row, column]:.14g}"
            return parse_expression(text, {}, "A pattern") * factors[column]

        return [
            sympy.Add(*(term(number, int(k)) for k in np.flatnonzero(row)))
            for number, row in enumerate(rows)
        ]


def _tidied(side: Any) -> Any:
    """Multiplied out, where that makes it shorter."""
    powers = (
        abs(each.exp) for each in side.atoms(sympy.Pow) if each.base.is_Add and each.exp.is_Integer
    )
    if (size := sympy.count_ops(side)) > LONGEST_EXPANDED or max(powers, default=0) > 5:
        return side
    return expanded if sympy.count_ops(expanded := sympy.expand(side)) <= size else side


def _velocities(rates: dict[Any, Any]) -> dict[Any, Any]:
    """Each variable whose equation would only say that x' is its rate, and that x'."""
    return {x: y for x, y in rates.items() if y in rates and y.name == f"{x.name}'"}


def _as_text(rates: dict[Any, Any], is_map: bool) -> str:
    parameters = {each.name for y in rates.values() for each in y.free_symbols - rates.keys()}
    names, velocities = plain_names([each.name for each in rates], parameters), _velocities(rates)
    for position, velocity in velocities.items():
        names[velocity.name] = names[position.name] + "'"
    used = {*names.values(), *(each.name for y in rates.values() for each in y.free_symbols)}
    step = next((letter for letter in "nkt" if letter not in used), "n")
    now, following = (f"[{step}]", f"[{step}+1]") if is_map else ("", "'")
    plain = {each: sympy.Symbol(names[each.name] + now, real=True) for each in rates}
    lines = [
        f"{names[x.name]}{following} = {as_text(y.xreplace(plain))}"
        for x, y in rates.items()
        if x not in velocities
    ]
    return "\n".join(lines).replace("**", "^")


def _in_latex(rates: dict[Any, Any], is_map: bool) -> str:
    used = {*rates, *(each for side in rates.values() for each in side.free_symbols)}
    names, velocities = {each: latex.symbol(each.name) for each in used}, _velocities(rates)

    def left(name: str) -> str:
        return rf"{latex.symbol(name)} &\mapsto" if is_map else latex.symbol(f"{name}'") + " &="

    lines = ((x, y) for x, y in rates.items() if x not in velocities)
    return latex.aligned(f"{left(x.name)} {sympy.latex(y, symbol_names=names)}" for x, y in lines)
