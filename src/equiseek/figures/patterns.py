"""The lattice of a group's patterns. For a network, each shows its cells coloured by cluster."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from equiseek.answers.headline import headline, is_named
from equiseek.errors import InputError
from equiseek.figures import style
from equiseek.isotropy.listing import Patterns
from equiseek.isotropy.pattern import Pattern, Setting

MOST_DRAWN, LONGEST_STATE = 80, 28
WIDTH, HEIGHT, RADIUS = 1.3, 1.25, 0.3  # inches: of each pattern's place, and of its network


def draw(patterns: Patterns) -> Figure:
    if len(patterns) > MOST_DRAWN:
        raise InputError(f"Up to {MOST_DRAWN} classes are drawn, and these are {len(patterns)}.")
    within = patterns.inclusions()
    covers = within & ~(within.astype(int) @ within > 0)
    places, network = _places(covers), _network(patterns._setting)
    places[:, 1] *= 1 if network else 0.6
    (left, bottom), (right, top) = places.min(axis=0) - 0.7, places.max(axis=0) + 0.55
    figure = style.new_figure(top - bottom + 0.3)
    figure.set_figwidth(max(right - left, 3.5))
    panel = figure.subplots()
    panel.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    panel.set_axis_off()
    panel.set_title(style.literal(headline(patterns.group)))
    above, below = ([0, RADIUS + 0.05], [0, RADIUS + 0.33]) if network else ([0, 0.17], [0, 0.17])
    for lower, upper in places[np.argwhere(covers)]:
        _draw_inclusion(panel, lower + above, upper - below)
    for number, (pattern, place) in enumerate(zip(patterns, places, strict=True)):
        if network:
            _draw_cells(panel, pattern, place + RADIUS * network[0], network[1], patterns._setting)
        x, y = place - [0, RADIUS + 0.19] if network else place
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        colour = "black" if pattern.by_symmetry else style.RED
        text = style.literal(_label(number, pattern, bool(network)))
        panel.text(x, y, text, ha="center", va="center", size=7, color=colour, bbox=box)
    return figure


def _draw_inclusion(panel: Any, lower: np.ndarray, upper: np.ndarray) -> None:
    """A line that passes over a row is bent, so as not to seem to end in it."""
    bend = f"arc3,rad={0.3 if (upper - lower)[1] > HEIGHT / 2 + 0.1 else 0}"
    look: dict[str, Any] = {"arrowstyle": "-", "color": "0.7", "linewidth": 0.6, "zorder": 0}
    panel.add_patch(FancyArrowPatch(tuple(lower), tuple(upper), connectionstyle=bend, **look))


def _label(number: int, pattern: Pattern, has_picture: bool) -> str:
    name = pattern.name if is_named(pattern.name) else f"order {pattern.order}"
    state = pattern.state if len(pattern.state) <= LONGEST_STATE else ""
    if has_picture and pattern.state.startswith("{"):
        state = ""
    second = "by no symmetry" if not pattern.by_symmetry else state
    return f"{number}: {name}, dim {pattern.dimension}" + f"\n{second}" * bool(second)


def _places(covers: np.ndarray) -> np.ndarray:
    """Each pattern stands one row above the highest that it holds, and near those."""
    rows, across = np.zeros(len(covers), int), np.zeros(len(covers))
    for k, is_below in enumerate(covers.T):
        rows[k] = 1 + rows[is_below].max(initial=-1)
    for row in range(rows.max() + 1):
        members = np.flatnonzero(rows == row)
        pulls = across @ covers[:, members] / covers[:, members].sum(axis=0).clip(1)
        across[members[np.argsort(pulls, kind="stable")]] = (
            np.arange(len(members)) - (len(members) - 1) / 2
        )
    return np.c_[WIDTH * across, HEIGHT * rows]


def _network(setting: Setting) -> tuple[np.ndarray, np.ndarray] | None:
    """The cells' places within a unit circle, and their links."""
    if (cells := setting.cells) is None:
        return None
    import igraph

    count, links = len(cells.labels), np.empty((0, 2), int)
    if setting.model:
        jacobians = np.nan_to_num(setting.model.field.jacobian(setting.ordinary_states))
        links = np.unique(np.sort(cells.cell[np.argwhere(jacobians.any(axis=0))]), axis=0)
        links = links[(links[:, 0] < links[:, 1]) & (links[:, 1] < count)]
    graph = igraph.Graph(count, links.tolist())
    is_round = graph.density() > 0.6 or not graph.is_connected()
    places = np.array((graph.layout_circle() if is_round else graph.layout_kamada_kawai()).coords)
    places -= places.mean(axis=0)
    return places / np.linalg.norm(places, axis=1).max(), links


def _draw_cells(
    panel: Any, pattern: Pattern, places: np.ndarray, links: np.ndarray, setting: Setting
) -> None:
    """A cell that equals no other is white."""
    assert setting.cells is not None
    labels, palette = setting.cells.labels, colormaps["tab20"].colors  # type: ignore[attr-defined]
    joined = [each for each in pattern.clusters or [] if len(each) > 1]
    colours: list[Any] = ["white"] * len(labels)
    for number, cluster in enumerate(joined):
        for cell in cluster:
            colours[labels.index(str(cell))] = palette[(2 * number + number // 10) % 20]
    panel.add_collection(LineCollection(list(places[links]), colors="0.3", linewidths=0.5))
    size = min(36, 400 / len(labels))
    panel.scatter(*places.T, size, colours, edgecolors="black", linewidths=0.4, zorder=3)
