"""The symmetries of a graph with many interchangeable parts, such as the leaves of a star.

Without its hubs, the graph falls into pieces. Those that are alike and hang on the same hubs can be
exchanged in every way, so BLISS need only see one of them, marked with their number.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from math import factorial
from typing import Any

import numpy as np

from equiseek.groups.permutations import components

HUB, FEWEST_TWINS, LARGEST_PIECE = 24, 24, 2000  # links of a hub, pieces, and vertices
Symmetries = tuple[list[np.ndarray], int]  # generators on all the vertices, and the order


@dataclass(frozen=True)
class Graph:
    colours: np.ndarray
    links: np.ndarray  # (count, 2), each from its first vertex to its second
    make: Callable[..., Any]  # igraph's class

    def plain_symmetries(self) -> Symmetries:
        graph, colours = self._built(), self.colours.tolist()
        generators = [np.array(each) for each in graph.automorphism_group(color=colours)]
        return generators, int(graph.count_automorphisms(color=colours)) if generators else 1

    def canonical_order(self) -> np.ndarray:
        """The vertices in an order that gives graphs which are alike the same links."""
        labelling = self._built().canonical_permutation(color=self.colours.tolist())
        # Versions of igraph differ in which way a labelling is read, so it applies its own.
        loops = self.make(len(labelling), [(k, k) for k in range(len(labelling))], True)
        places = [place for place, _ in loops.permute_vertices(labelling).get_edgelist()]
        return np.argsort(places)

    def part(self, vertices: np.ndarray, colours: np.ndarray, links: np.ndarray) -> "Graph":
        """With the vertices renumbered in the order given. `links` must stay among them."""
        ranks = np.argsort(vertices)
        return Graph(colours, ranks[np.searchsorted(vertices[ranks], links)], self.make)

    def _built(self) -> Any:
        return self.make(len(self.colours), self.links.tolist(), True)


def symmetries_of(graph: Graph) -> Symmetries:
    families = [family for family in _families(graph) if len(family.copies) >= FEWEST_TWINS]
    if not families:
        return graph.plain_symmetries()
    size, colours = len(graph.colours), graph.colours.copy()
    kept = np.ones(size, bool)
    for family in families:
        kept[family.copies[1:]] = False
        colours[family.copies[0]] += (graph.colours.max() + 1) * len(family.copies)
    vertices = np.flatnonzero(kept)
    reduced = graph.part(vertices, colours[vertices], graph.links[kept[graph.links].all(axis=1)])
    found, order = reduced.plain_symmetries()
    generators = [_lifted(vertices, vertices[each], families, size) for each in found]
    for family in families:
        copies, (inner, inner_order) = family.copies, family.piece.plain_symmetries()
        order *= factorial(len(copies)) * inner_order ** (len(copies) - 1)
        exchanges = [(copies[:2], copies[1::-1]), (copies, np.roll(copies, -1, axis=0))]
        for sources, images in [*exchanges, *((copies[0], copies[0][each]) for each in inner)]:
            generators.append(np.arange(size))
            generators[-1][sources] = images
    return generators, order


@dataclass(frozen=True)
class _Family:
    copies: np.ndarray  # one row of vertices for each piece, in matching order
    piece: Graph  # the first, with each vertex's colour saying which hubs it hangs on


def _families(graph: Graph) -> list[_Family]:
    size, links = len(graph.colours), graph.links
    is_hub = np.bincount(links.ravel(), minlength=size) >= HUB
    if not is_hub.any():
        return []
    inner = links[~is_hub[links].any(axis=1)]
    pieces = [p for p in components(size, [(inner[:, 0], inner[:, 1])]) if not is_hub[p[0]]]
    pieces = [piece for piece in pieces if len(piece) <= LARGEST_PIECE]
    if len(pieces) < FEWEST_TWINS:
        return []
    marks = _marks(graph, is_hub)
    alike = defaultdict(list)
    for piece in pieces:
        alike[np.sort(marks[piece]).tobytes()].append(piece)
    inner = inner[np.argsort(inner[:, 0], kind="stable")]
    firsts = np.searchsorted(inner[:, 0], np.arange(size + 1))
    families: dict[Hashable, list[np.ndarray]] = defaultdict(list)
    samples: dict[Hashable, Graph] = {}
    for piece in (p for group in alike.values() if len(group) >= FEWEST_TWINS for p in group):
        own = np.concatenate([inner[firsts[vertex] : firsts[vertex + 1]] for vertex in piece])
        ordered = piece[graph.part(piece, marks[piece], own).canonical_order()]
        standard = graph.part(ordered, marks[ordered], own)
        key = standard.colours.tobytes(), frozenset(map(tuple, standard.links.tolist()))
        families[key].append(ordered)
        samples[key] = standard
    return [_Family(np.array(copies), samples[key]) for key, copies in families.items()]


def _marks(graph: Graph, is_hub: np.ndarray) -> np.ndarray:
    """A number for each vertex's colour together with its links to and from each hub."""
    hangs_on = defaultdict(list)
    for start, end in graph.links[is_hub[graph.links].sum(axis=1) == 1].tolist():
        hangs_on[start].append((end, "to"))
        hangs_on[end].append((start, "from"))
    numbers: dict[Hashable, int] = {}
    keys = ((c, *sorted(hangs_on.get(k, []))) for k, c in enumerate(graph.colours.tolist()))
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def _lifted(
    vertices: np.ndarray, images: np.ndarray, families: list[_Family], size: int
) -> np.ndarray:
    """A symmetry of the reduced graph, which does to every copy what it does to the first."""
    whole = np.arange(size)
    whole[vertices] = images
    for family in families:
        reached = whole[family.copies[0]]
        target = next(each.copies for each in families if reached[0] in each.copies[0])
        ranks = np.argsort(target[0])
        whole[family.copies] = target[:, ranks[np.searchsorted(target[0][ranks], reached)]]
    return whole
