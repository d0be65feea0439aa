"""Figures 3 to 6: losses and group metric against the epoch, then the two removals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from equiseek.figures import style
from equiseek.figures.curves import legend_below, mark_stages, plot_log, plot_schedules
from equiseek.figures.removals import plot_distances, plot_local_minima
from equiseek.storage import Record

ROWS = {
    "equivariance_loss": style.L_EQUIV,
    "repetition_loss": style.L_REP,
    "group_metric": style.D_GROUP,
}


def draw(runs: Sequence[Record]) -> Figure:
    analytic, learned = (
        sorted(
            (r for r in runs if r.settings["mode"] == mode), key=lambda r: r.settings["branches"]
        )
        for mode in ("analytic", "oracle")
    )
    largest, protocol = learned[-1], learned[-1].settings["protocol"]
    heights = [1.25, 1, 1] + ([1.6] if protocol["removals"] else [])
    figure = style.new_figure(1.75 * sum(heights) + 0.5)
    panels = figure.subplots(len(heights), 2, height_ratios=heights)
    figure.suptitle(largest.settings["system"].capitalize(), fontweight="bold")
    identity_loss = float(largest["sample_errors"].mean())
    for column, group in enumerate((analytic, learned)):
        _plot_column(panels[:3, column], group, identity_loss, schedules=group is learned)
    panels[0, 0].set_title("Analytic field")
    held_out = "\non held-out samples" * largest.settings.get("held_out", False)
    panels[0, 1].set_title(f"Oracle: {largest.settings['oracle']}{held_out}")
    if protocol["removals"]:
        plot_local_minima(panels[3, 0], largest)
        plot_distances(panels[3, 1], largest)
    style.letter(panels.flat)
    legend_below(figure, panels.flat, 5 if protocol["removals"] else 7)
    return figure


def _plot_column(panels: Any, runs: list[Record], identity_loss: float, *, schedules: bool) -> None:
    protocol = runs[0].settings["protocol"]
    others = [style.BLUE, style.ORANGE, *(f"C{i}" for i in range(2, len(runs)))]
    colours = [*others[: len(runs) - 1], "black"]
    for panel, (key, label) in zip(panels, ROWS.items(), strict=True):
        curves = [
            (run[key], {"color": colour, "label": f"$M = {run.settings['branches']}$", "lw": 0.8})
            for run, colour in zip(runs, colours, strict=True)
        ]
        top = key == "equivariance_loss"
        if top:
            bound: dict[str, Any] = {"color": "#009E73", "ls": "-.", "label": style.L_IDENTITY}
            curves.append((np.full(protocol["epochs"], identity_loss), bound))
        plot_log(panel, curves, room=0.22 * (top and schedules))
        mark_stages(panel, protocol)
        panel.set_ylabel(label)
        if protocol["removals"]:
            first, second = protocol["removals"]
            shade = {"alpha": 0.18, "lw": 0}
            panel.axvspan(first, second, color=style.RED, label="local minima removed", **shade)
            last = protocol["epochs"]
            panel.axvspan(second, last, color=style.PURPLE, label="redundant removed", **shade)
    panels[-1].set_xlabel("Epoch")
    if schedules:
        plot_schedules(panels[0], protocol)
    if runs[0].settings["refine"] and protocol["removals"]:
        marker = {"color": style.RED, "clip_on": False, "label": "Gauss–Newton refinement"}
        place = panels[0].get_xaxis_transform()
        panels[0].plot(protocol["removals"][0], 1, "v", transform=place, **marker)
