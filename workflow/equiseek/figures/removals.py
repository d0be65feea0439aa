"""Panels (g) and (h): what each removal saw."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from equiseek.figures import style
from equiseek.storage import Record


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
