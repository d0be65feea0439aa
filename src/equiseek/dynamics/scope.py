"""What the names in an expression stand for, and how large it may grow."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import sympy
from sympy import Expr

from equiseek.errors import InputError, did_you_mean

CONSTANTS = {"pi": sympy.pi, "π": sympy.pi}
MAX_NODES, MAX_DEPTH = 100_000, 90
Cell = tuple[int, ...]


class Scope:
    """Fixed values for names. Models add definitions, derivatives and cells."""

    def __init__(self, values: Mapping[str, Expr], is_complex: bool = False) -> None:
        self._values, self.is_complex = values, is_complex
        self.readings: dict[str, None] = {}  # sentences, on text that could have meant two things
        self._sizes: dict[Any, tuple[int, int]] = {}

    @property
    def names(self) -> Collection[str]:
        return self._values.keys()

    def value(self, name: str, cell: Cell = (), order: int = 0) -> Expr | None:
        """`order` counts the primes after it."""
        return None if cell or order else self._values.get(name, CONSTANTS.get(name))

    def function(self, name: str) -> Callable[[list[Expr]], Expr] | None:
        """One of the user's own."""
        return None

    def is_state(self, name: str) -> bool:
        return False

    def summed(self, indices: Mapping[str, Expr]) -> list[tuple[int, Expr]]:
        """The cells that a sum runs over, each with its weight."""
        raise InputError("sum() needs cells. Give them with --index or --graph.")

    def spend(self, tokens: int) -> None:
        """Called for each stretch of text that is read."""

    def check_size(self, expression: Expr, where: str) -> Expr:
        """The size counts every copy of a part, as definitions can double it at each step."""
        nodes, depth = self._size(expression)
        if nodes > MAX_NODES or depth > MAX_DEPTH:
            raise InputError(
                f"{where} expands to more than {MAX_NODES:,} terms and factors, or {MAX_DEPTH} "
                "levels of brackets. Simplify it."
            )
        return expression

    def hint(self, name: str) -> str:
        """Why a name may be unknown."""
        if factors := _split(name, self.names):
            return f" For a product, write {'*'.join(factors)}."
        if name in ("e", "E"):
            return " For Euler's number, write exp(1)."
        if name in ("i", "j"):
            return " If it is √-1, write it i, and name the complex variables with --complex."
        alike = [known for known in self.names if known.lower() == name.lower()]
        return (
            did_you_mean(alike[0] if alike else name, self.names) if alike or len(name) > 2 else ""
        )

    def _size(self, node: Any) -> tuple[int, int]:
        if not node.args:
            return 1, 1
        if node not in self._sizes:
            nodes, depths = zip(*map(self._size, node.args), strict=True)
            self._sizes[node] = 1 + sum(nodes), 1 + max(depths)
        return self._sizes[node]


def _split(word: str, names: Collection[str]) -> list[str]:
    """Known names that run together to give the word."""
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, min(len(word), 40) + 1):
        if starts := [start for start in splits if word[start:end] in names]:
            splits[end] = [*splits[starts[0]], word[starts[0] : end]]
    return splits.get(len(word), []) if word not in names else []
