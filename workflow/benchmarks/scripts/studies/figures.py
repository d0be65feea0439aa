"""Figures of the robustness study and the benchmarks."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from equiseek.figures import style
from equiseek.figures.curves import legend_below


def draw_scaling(table: pd.DataFrame) -> Figure:
    figure = style.new_figure(3)
    by_dimension, by_order = figure.subplots(1, 2, sharey=True)
    for family, rows in table.groupby("Family", sort=False):
        by_dimension.semilogy(rows["Dimension"], rows["Seconds"], "o-", ms=3, label=family)
        by_order.loglog(rows["Elements"], rows["Seconds"], "o-", ms=3)
    by_dimension.set(xlabel="Dimension", ylabel="Seconds")
    by_dimension.xaxis.get_major_locator().set_params(integer=True)
    by_order.set_xlabel("Group order")
    legend_below(figure, [by_dimension], 3)
    return figure


def draw_recovery(table: pd.DataFrame) -> Figure:
    figure = style.new_figure(3)
    panels = figure.subplots(1, 2, sharey=True)
    levels = sorted(table["Noise"].unique())
    for panel, column, cases in zip(
        panels, ("Recovered", "False claim"), (table[table["Order"] > 1], table), strict=True
    ):
        for index, (count, rows) in enumerate(cases.groupby("Samples")):
            shares = rows.groupby("Noise")[column].mean()
            panel.plot(
                np.arange(len(levels)) + 0.04 * index, shares, "o-", ms=3, label=f"{count} samples"
            )
        panel.set_xticks(range(len(levels)), [f"{level:.0%}" for level in levels])
        panel.set(
            xlabel="Noise",
            ylim=(-0.05, 1.05),
            title=f"{column} ({cases['System'].nunique()} systems)",
        )
    panels[0].set_ylabel("Share of systems")
    legend_below(figure, panels, 4)
    return figure


def draw_calibration(table: pd.DataFrame) -> Figure:
    kinds, top = table.groupby("Kind", sort=False), 1.0
    figure = style.new_figure(0.8 + 2.1 * (lines := -(-len(kinds) // 3)))
    panels = figure.subplots(lines, 3, sharex=True, sharey=True, squeeze=False).ravel()
    for panel in panels[len(kinds) :]:
        panel.set_axis_off()
    for panel, (kind, rows) in zip(panels, kinds, strict=False):
        rows = rows.dropna(subset="Low")
        held = rows["Truth"].between(rows["Low"], rows["High"])
        for chosen, colour, label in (
            (rows[held], style.BLUE, "the interval holds the truth"),
            (rows[~held], style.RED, "it misses"),
        ):
            panel.vlines(
                chosen["Truth"], chosen["Low"], chosen["High"], color=colour, lw=0.4, alpha=0.6
            )
            panel.plot(chosen["Truth"], chosen["Estimate"], "o", ms=2, color=colour, label=label)
        panel.plot([0, top], [0, top], color="black", lw=0.6, label="estimate = truth")
        panel.set(xlabel="Truth", title=f"{kind}: {held.sum()} of {len(held)}")
        panel.tick_params(labelbottom=True)
    for scale, axis in (
        (panels[0].set_xscale, panels[0].xaxis),
        (panels[0].set_yscale, panels[0].yaxis),
    ):
        scale("symlog", linthresh=0.01, linscale=0.5)
        axis.set_ticks([0, 0.01, 0.03, 0.1, 0.3, 1], ["0", "1%", "3%", "10%", "30%", "100%"])
    panels[0].set(xlim=(0, top), ylim=(0, top))
    figure.supylabel("Estimate and 95% interval", fontsize="medium")
    legend_below(figure, list(panels), 3)
    return figure


def draw_networks(table: pd.DataFrame) -> Figure:
    figure = style.new_figure(3)
    panels = figure.subplots(1, 2, sharex=True)
    for network, rows in table.groupby("Network", sort=False):
        panels[0].loglog(rows["Variables"], rows["Seconds"], "o-", ms=3, label=network)
        panels[1].semilogx(rows["Variables"], rows["MB"], "o-", ms=3)
    panels[0].set(xlabel="Variables", ylabel="Seconds")
    panels[1].set(xlabel="Variables", ylabel="Peak memory (MB)", ylim=(0, None))
    legend_below(figure, panels[:1], 3)
    return figure
