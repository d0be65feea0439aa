"""Figure B1: the paper's protocol beside the default, and what each change does."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from equiseek.figures import style
from equiseek.study.experiments.figure import plot_rows, plot_shares, with_legend
from equiseek.study.experiments.table import counted
from equiseek.study.running import running

COLOURS = {"paper": style.ORANGE, "default": style.BLUE}


def draw(protocols: pd.DataFrame, noise: pd.DataFrame, ablation: pd.DataFrame) -> Figure:
    figure = style.new_figure(4.7)
    rows = figure.add_gridspec(2, 1, height_ratios=[1.1, 1])
    above, below = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
    by_size, by_noise = above.subplots(1, 2, width_ratios=[2.2, 1], sharey=True)
    _plot_protocols(by_size, protocols, "variables")
    by_size.set(title="From equations", xlabel="Variables", ylabel="Share of runs")
    _plot_protocols(by_noise, noise, "noise")
    by_noise.set(title="From an oracle", xlabel="Noise on the rates", xmargin=0.3)
    by_noise.set_xticklabels([f"{each:.0%}" for each in sorted(noise["noise"].unique())])
    changes = below.subplots()
    plot_rows(changes, counted(ablation, ["change"]), ["change"])
    changes.set(title="The default, with one change", xlabel="Share of runs")
    changes.xaxis.set_major_formatter(PercentFormatter(1))
    style.letter([by_size, by_noise, changes])
    names = {"The paper's protocol": COLOURS["paper"], "The default": COLOURS["default"]}
    return with_legend(figure, names)


def _plot_protocols(panel: Any, runs: pd.DataFrame, key: str) -> None:
    values = sorted(runs[key].unique())
    for shift, (protocol, colour) in zip((-0.05, 0.05), COLOURS.items(), strict=True):
        lines = counted(runs[runs["protocol"] == protocol].sort_values(key), [key])
        plot_shares(panel, np.arange(len(values)) + shift, lines, colour)
    panel.set_xticks(range(len(values)), values)


if __name__ == "__main__":
    with running(snakemake):
        tables = (pd.read_csv(snakemake.input[name]) for name in ("protocols", "noise", "ablation"))
        style.save(draw(*tables), snakemake.output.pdf, snakemake.output.png)
