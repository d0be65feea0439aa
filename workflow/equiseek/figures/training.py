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


def draw(runs: Sequence[Record], title: str | None = None) -> Figure:
    """A column for the analytic field and one for the oracle, or for whichever there is."""
    by_size = sorted(runs, key=lambda run: run.settings["branches"])
    by_mode = ([r for r in by_size if r.settings["mode"] == m] for m in ("analytic", "oracle"))
    groups = [group for group in by_mode if group]
    largest, protocol = groups[-1][-1], groups[-1][-1].settings["protocol"]
    has_removals = bool(protocol["removals"]) and "distances" in largest.arrays
    heights = [1.25, 1, 1] + [1.6] * has_removals
    figure = style.new_figure(1.75 * sum(heights) + 0.5)
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights)
    columns = [0, 1] if len(groups) == 2 else [slice(None)]
    curves = np.array([[figure.add_subplot(grid[row, k]) for k in columns] for row in range(3)])
    name = title or largest.settings["system"].capitalize()
    figure.suptitle(style.literal(name), fontweight="bold")
    has_error = _is_learned(largest) and "sample_errors" in largest.arrays
    identity_loss = float(largest["sample_errors"].mean()) if has_error else None
    for panels, group in zip(curves.T, groups, strict=True):
        _plot_column(panels, group, identity_loss, schedules=group is groups[-1])
        settings = group[-1].settings
        held_out = "\non held-out samples" * settings.get("held_out", False)
        learned = f"Oracle: {settings['oracle']}{held_out}"
        panels[0].set_title(learned if _is_learned(group[-1]) else "Analytic field")
    removals = [figure.add_subplot(grid[3, k]) for k in range(2)] if has_removals else []
    if removals:
        plot_local_minima(removals[0], largest)
        plot_distances(removals[1], largest)
    style.letter([*curves.flat, *removals])
    legend_below(figure, [*curves.flat, *removals], 5 if removals else 7)
    return figure


def _is_learned(run: Record) -> bool:
    return bool(run.settings["mode"] == "oracle")


def _plot_column(
    panels: Any, runs: list[Record], identity_loss: float | None, *, schedules: bool
) -> None:
    protocol = runs[0].settings["protocol"]
    others = [style.BLUE, style.ORANGE, *(f"C{i}" for i in range(2, len(runs)))]
    colours = [*others[: len(runs) - 1], "black"]
    for panel, (key, label) in zip(panels, ROWS.items(), strict=True):
        curves = [
            (run[key], {"color": colour, "label": f"$M = {run.settings['branches']}$", "lw": 0.8})
            for run, colour in zip(runs, colours, strict=True)
        ]
        top = key == "equivariance_loss"
        if top and identity_loss is not None:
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
