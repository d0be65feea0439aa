"""Figure A1: each oracle's training and validation loss."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from equiseek.figures import style
from equiseek.figures.curves import legend_below
from equiseek.figures.style import save
from equiseek.storage import Record, load_record
from equiseek.study.plan import describe_oracle
from equiseek.study.running import running


def draw(oracles: Sequence[Record]) -> Figure:
    rows = -(-len(oracles) // 2)
    figure = style.new_figure(2.3 * rows + 0.3)
    panels = [figure.add_subplot(rows, 2, index + 1) for index in range(len(oracles))]
    for panel, oracle in zip(panels, oracles, strict=True):
        for part, colour in (("training", "black"), ("validation", style.BLUE)):
            losses = oracle[f"{part}_loss"]
            panel.semilogy(np.arange(len(losses)) + 1, losses, color=colour, label=part)
        title = f"{oracle.settings['name'].capitalize()}: {describe_oracle(oracle.settings)}"
        panel.set(title=title, xlabel="Epoch", ylabel="Mean squared error")
    style.letter(panels)
    legend_below(figure, panels, 2)
    return figure


def main(job: Any) -> None:
    save(draw([load_record(path) for path in job.input.oracles]), *job.output)


if __name__ == "__main__":
    with running(snakemake):
        main(snakemake)
