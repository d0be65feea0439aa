"""Figures 3 to 6: losses and group metric against the epoch, then the two removals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from equiseek.figures import style
from equiseek.figures.curves import legend_below, mark_stages, plot_log, plot_schedules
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


def plot_local_minima(panel: Any, run: Record) -> None:
    losses = np.sort(run["branch_losses"][np.isfinite(run["branch_losses"])])
    errors, tolerance = run["sample_errors"], float(run["tolerance"])
    rank, kept = np.arange(1, len(losses) + 1), losses <= tolerance
    panel.semilogy(rank[kept], losses[kept], "o", color="black", ms=3, label="kept")
    panel.semilogy(rank[~kept], losses[~kept], "x", color=style.RED, ms=4, label="local minimum")
    panel.set(xlabel=r"Branch $\alpha$, by loss", ylabel=r"$l_\mathrm{equiv}(\hat{W}_\alpha)$")
    panel.set_title(f"{kept.sum()} of {run.settings['branches']} branches kept")
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    if run.settings["mode"] == "analytic":  # whose identity has no error to show
        panel.axhline(tolerance, color="black", ls=":", label=style.EPSILON)
        return
    # The inset gets a band of its own above the points, so that it can hide none of them.
    low, high = np.log10([min([errors.mean(), *losses]), max([tolerance, *losses])])
    panel.set_ylim(10 ** (low - 0.07 * (high - low)), 10 ** (high + 0.9 * (high - low)))
    panel.yaxis.set_minor_locator(NullLocator())

    inset = panel.inset_axes((0.16, 0.74, 0.6, 0.23))
    smallest = max(np.quantile(errors, 0.002), errors.max() * 1e-12)
    inset.hist(errors.clip(smallest), np.geomspace(smallest, errors.max(), 40), color="0.7")
    inset.set_xscale("log")
    inset.xaxis.set_major_locator(LogLocator(numticks=5))
    inset.xaxis.set_minor_locator(NullLocator())
    inset.set_xlabel(
        r"$\|\vec{y}_i - \vec{y}_\mathrm{NN}(\vec{x}_i)\|^2$", fontsize=6.5, labelpad=0
    )
    inset.set_ylabel("Samples", fontsize=6.5, labelpad=1)
    inset.tick_params(labelsize=6, pad=1, length=2)
    levels: list[tuple[float, dict[str, Any], str]] = [
        (errors.mean(), {"color": "#009E73", "ls": "-."}, style.L_IDENTITY),
        (float(run["literal_tolerance"]), {"color": "black", "ls": ":"}, style.EPSILON),
    ]
    if tolerance > run["literal_tolerance"]:
        levels.append((tolerance, {"color": style.ORANGE, "ls": "--"}, f"{style.EPSILON}, raised"))
    for level, line, label in levels:
        panel.axhline(level, label=label, **line)
        inset.axvline(level, **line)


def plot_distances(panel: Any, run: Record) -> None:
    distances = run["distances"]
    if not len(distances):
        panel.text(0.5, 0.5, "The first removal left no branch", ha="center")
        panel.set_axis_off()
        return
    order = [int(run["distance_losses"].argmin())]
    while rest := [index for index in range(len(distances)) if index not in order]:
        order.append(rest[distances[order[-1], rest].argmin()])
    top = max(distances.max(), 0.1)
    bottom = max(distances[distances > 0].min(initial=top / 100), top * 1e-7)
    edges = np.arange(len(order) + 1) + 0.5
    arranged = distances[np.ix_(order, order)].clip(bottom)
    image = panel.pcolormesh(edges, edges, arranged, norm=LogNorm(bottom, top), cmap="viridis")
    panel.set(xlabel=r"Branch $\beta$", ylabel=r"Branch $\alpha$", aspect="equal")
    panel.invert_yaxis()
    panel.set_title(f"{run['alive'].sum()} distinct")
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_locator(MaxNLocator(8, integer=True))
    bar = panel.inset_axes((1.04, 0, 0.05, 1))
    panel.figure.colorbar(image, bar, extend="min", label=r"AED $d(\hat{W}_\alpha, \hat{W}_\beta)$")
