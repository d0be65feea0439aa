"""A field's snapshot and its mean, each beside its image and their difference."""

from typing import Literal

import numpy as np
from matplotlib.figure import Figure

from equiseek.answers.headline import headline
from equiseek.answers.result import Result
from equiseek.figures import style


def draw(result: Result, pictures: np.ndarray) -> Figure:
    """`pictures` has the shape (snapshot or mean, field or image, components, *axes)."""
    names, extents = [*map(style.literal, result.variables[:2])], result.details["extents"]
    labels, ends = [*map(style.literal, extents)], np.array([*extents.values()])
    spans = np.ptp(ends, axis=1)
    aspect: Literal["equal", "auto"] = "equal" if spans.max() < 3 * spans.min() else "auto"
    figure = style.new_figure(0.7 + 3.2 * len(names))
    figure.suptitle(headline(result), fontweight="bold", wrap=True)
    figure.supxlabel(style.literal(f"The map is {result.details['drawn']}"), fontsize="small")
    rows = figure.subplots(2 * len(names), 3, sharex=True, sharey="row", squeeze=False)
    for panels, (kind, k) in zip(rows, np.ndindex(2, len(names)), strict=True):
        field, image = pictures[kind, :, k]
        titles = [
            f"{['A snapshot', 'The mean'][kind]} of {names[k]}",
            "Its image",
            "The difference",
        ]
        middle = np.nanmean(pictures[0, :, k])
        reach = np.nanmax(np.abs(pictures[:, :, k] - middle))
        for panel, title, values in zip(panels, titles, (field, image, image - field), strict=True):
            level = 0 if title == titles[-1] else middle
            if values.ndim == 1:
                panel.plot(np.linspace(ends[0, 0], ends[0, 1], len(values)), values, style.BLUE)
            else:
                look = {"vmin": level - reach, "vmax": level + reach, "cmap": "RdBu_r"}
                drawn = panel.imshow(
                    values, origin="lower", extent=ends[::-1].ravel(), aspect=aspect, **look
                )
                figure.colorbar(drawn, ax=panel)
            panel.set_title(title)
        panels[0].set_ylabel(labels[0] if field.ndim == 2 else names[k])
    for panel in rows[-1]:
        panel.set_xlabel(labels[-1])
    return figure
