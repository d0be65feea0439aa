"""A coloured graph on the variables and their negatives, whose symmetries igraph finds."""

import sys
from collections.abc import Hashable, Iterable
from copy import copy
from functools import cache
from typing import Any

import numpy as np

from equiseek.groups.twins import Graph, symmetries_of
from equiseek.storage import long_integers


@cache
def _graph_type() -> Any:
    """igraph's core. Its drawing would import pyplot, which takes longer than most searches."""
    if "igraph" in sys.modules or "matplotlib" in sys.modules:
        from igraph import GraphBase

        return GraphBase
    sys.modules["matplotlib"] = None  # type: ignore[assignment]
    try:
        from igraph import GraphBase
    finally:
        # Whoever imports igraph later gets the whole of it.
        for name in [n for n in sys.modules if n.split(".")[0] in ("igraph", "matplotlib")]:
            if name != "igraph._igraph":
                del sys.modules[name]
    return GraphBase


def axis(variable: int, sign: int) -> int:
    """The vertex of a variable or its negative."""
    return 2 * variable + (sign < 0)


class ColouredGraph:
    """Every further vertex is fixed by its colour and its links, so the axes decide a symmetry."""

    def __init__(self, n: int) -> None:
        self.n, self._palette = n, dict[Hashable, int]()
        self._colours = [self._colour("axis")] * (2 * n)
        self._links = [(vertex, vertex ^ 1) for vertex in range(2 * n)]
        self._vertices: dict[tuple[int, tuple[int, ...]], int] = {}

    def copy(self) -> "ColouredGraph":
        other = ColouredGraph(self.n)
        vars(other).update({name: copy(value) for name, value in vars(self).items()})
        return other

    def vertex(self, colour: Hashable, children: Iterable[int]) -> int:
        links = tuple(sorted(children))
        key = self._colour((colour, len(links))), links
        if key not in self._vertices:
            self._vertices[key] = len(self._colours)
            self._links += [(len(self._colours), child) for child in set(links)]
            self._colours.append(key[0])
        return self._vertices[key]

    def link(self, start: int, end: int) -> None:
        self._links.append((start, end))

    @long_integers()
    def automorphisms(self) -> tuple[np.ndarray, int]:
        """Generators, as permutations of the axes, and the exact order."""
        graph = Graph(np.array(self._colours), np.array(self._links), _graph_type())
        generators, order = symmetries_of(graph)
        on_axes = np.array([each[: 2 * self.n] for each in generators], np.int32)
        return on_axes.reshape(-1, 2 * self.n), order

    def isomorphism(
        self, links: list[tuple[int, int]], others: list[tuple[int, int]]
    ) -> np.ndarray | None:
        """A permutation of the axes that turns the graph with `links` into that with `others`."""
        first, second = self._graph(self._links + links), self._graph(self._links + others)
        colours = {"color1": self._colours, "color2": self._colours}
        found, mapping, _ = first.isomorphic_bliss(second, return_mapping_12=True, **colours)
        return np.array(mapping[: 2 * self.n]) if found else None

    def _graph(self, links: list[tuple[int, int]]) -> Any:
        return _graph_type()(len(self._colours), links, True)

    def _colour(self, colour: Hashable) -> int:
        return self._palette.setdefault(colour, len(self._palette))


def classes_of(values: np.ndarray, tolerance: float | np.ndarray) -> np.ndarray:
    """Numbers for colours, from 0: values within the tolerance of the next share one."""
    order = np.argsort(values)
    steps = (
        np.diff(values[order], prepend=-np.inf) > np.broadcast_to(tolerance, values.shape)[order]
    )
    return np.asarray(steps.cumsum()[np.argsort(order)] - 1)
