"""A discovered group: states with their images, and the matrices or the candidates."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from equiseek.answers.answer import details_of
from equiseek.answers.details import Method
from equiseek.answers.element import Element, homogeneous
from equiseek.answers.headline import headline
from equiseek.answers.result import Result
from equiseek.figures import style
from equiseek.figures.planes import best_plane
from equiseek.groups.closure import expm

MOST_IMAGES, MOST_MATRICES = 48, 12
LARGEST_DRAWN = 200  # variables, for the matrices and the motions


def draw(result: Result, states: np.ndarray) -> Figure:
    if result.motion and result.motion.shifts is not None:
        from equiseek.figures import field

        return field.draw(result, states)
    figure = style.new_figure(4.4 if details_of(result).method is Method.DATA else 3.9)
    figure.suptitle(headline(result), fontweight="bold", wrap=True)
    if details_of(result).method is Method.DATA:
        from equiseek.figures import recording

        if result.verdict == "inconclusive" and result.reason:
            figure.supxlabel(textwrap.fill(style.literal(result.reason), 125), fontsize="small")
        rows = recording.tested_maps(result)
        left, *right = figure.subfigures(1, 1 + bool(rows), squeeze=False).flat
        recording.plot_images(left.subplots(), result, states, _finite_steps(result))
        for area in right:
            recording.plot_intervals(area.subplots(), result, rows)
    else:
        left, right_half = figure.subfigures(1, 2, squeeze=False).flat
        _plot_images(left.subplots(), result, states)
        _plot_matrices(right_half, result)
    return figure


def _finite_steps(result: Result) -> list[Element]:
    """Finite steps along the first infinitesimal motions and translations."""
    n, steps = len(result.variables), []
    for generator in result.lie_basis[:3] if n <= LARGEST_DRAWN else ():
        matrix = homogeneous(generator, 0)
        matrix /= max(np.abs(np.linalg.eigvals(matrix)).max(), 1e-3 * np.abs(matrix).max())
        steps += [
            Element(m[:-1, :-1], m[:-1, -1], 0) for m in (expm(0.4 * matrix), expm(0.8 * matrix))
        ]
    return steps + [Element(np.eye(n), np.array(shift), 0) for shift in result.translations[:3]]


def _plot_images(panel: Any, result: Result, states: np.ndarray) -> None:
    states = states[:: max(1, len(states) // 4000)]
    images = [
        element(states) for element in [*result.elements[:MOST_IMAGES], *_finite_steps(result)]
    ]
    names = [style.literal(name) for name in result.variables]
    if len(names) == 1:
        names, images = ["Sample", *names], [np.c_[np.arange(len(i)), i] for i in images]
    first, second = best_plane(images)
    look = {"ls": "", "marker": ".", "ms": 1.5, "mew": 0} if details_of(result).map else {"lw": 0.6}
    for index, image in reversed(list(enumerate(images))):
        colour = f"C{(index - 1) % 10}" if index else "black"
        panel.plot(image[:, first], image[:, second], color=colour, alpha=0.7, **look)
    others = {1: "", 2: " (black) and its image"}.get(
        len(images), f" (black) and {len(images) - 1} images"
    )
    panel.set(xlabel=names[first], ylabel=names[second], title=f"An orbit{others}")


def _plot_matrices(area: Any, result: Result) -> None:
    chosen, title = result.elements, "Elements"
    if result.lie_basis:
        chosen, title = result.lie_basis, "Basis of the Lie algebra"
    elif len(chosen) > MOST_MATRICES or len(chosen) < (result.order or 0):
        chosen, title = [chosen[index] for index in result.generators], "Generators"
    chosen = chosen[:MOST_MATRICES]
    columns = int(np.ceil(np.sqrt(len(chosen))))
    area.suptitle(f"{title} (red positive, blue negative)", fontsize=8.5)
    for index, element in enumerate(chosen):
        panel = area.add_subplot(-(-len(chosen) // columns), columns, index + 1)
        matrix = element.matrix[:LARGEST_DRAWN, :LARGEST_DRAWN]
        top = np.abs(matrix).max() or 1
        panel.imshow(matrix, cmap="RdBu_r", vmin=-1.8 * top, vmax=1.8 * top)
        panel.set(xticks=[], yticks=[])
        if len(matrix) * columns <= 12:
            for (row, column), entry in np.ndenumerate(matrix):
                panel.text(
                    column, row, f"{entry + 0.0:.2g}", ha="center", va="center", fontsize=6.5
                )
