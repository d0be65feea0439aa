"""Figure 2: two trainings of two scalar branches, on the landscape of the total loss."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from equiseek.esm.problem import PapersObjective, Problem
from equiseek.esm.protocol import Protocol
from equiseek.figures import style
from equiseek.figures.curves import legend_below, mark_stages, plot_log, plot_schedules
from equiseek.figures.style import save
from equiseek.storage import Record, load_record
from equiseek.study.running import running

TRAININGS = {"$T_a$": "black", "$T_b$": style.RED}


def draw(runs: Sequence[Record], simulation: Record, snapshots: Sequence[int]) -> Figure:
    figure = style.new_figure(8.4)
    panels = figure.subplots(3, 2, height_ratios=[0.85, 1, 1])
    protocol = runs[0].settings["protocol"]
    for panel, run, name in zip(panels[0], runs, TRAININGS, strict=True):
        curves = [
            (run["equivariance_loss"], {"color": style.BLUE, "label": style.L_EQUIV}),
            (run["repetition_loss"], {"color": style.BROWN, "label": style.L_REP}),
        ]
        plot_log(panel, curves, room=0.22)
        mark_stages(panel, protocol)
        plot_schedules(panel, protocol)
        panel.set(title=f"{name} (seed {run.settings['seed']})", xlabel="Epoch", ylabel="Loss")
        for epoch in snapshots:
            arrow = {"arrowstyle": "-|>", "color": "black", "shrinkB": 0}
            place = panel.get_xaxis_transform()
            panel.annotate("", (epoch, 0), (epoch, 0.1), place, place, arrow, annotation_clip=False)

    paths = [np.r_[run["initial"][None], run["matrices"]].reshape(-1, 2) for run in runs]
    reach = max(1.6, 1.1 * np.abs(paths).max())
    weights = np.linspace(-reach, reach, 300)  # an even count, which avoids W = 0
    single = PapersObjective(Problem.stored(simulation)).losses(weights[:, None, None])
    for panel, epoch in zip(panels[1:].flat, snapshots, strict=True):
        sigma, amplitude, *_ = Protocol(**protocol).at(np.array([epoch]))[0]
        repetition = amplitude * np.exp(-((weights - weights[:, None]) ** 2) / sigma)
        _plot_landscape(panel, weights, (single + single[:, None]) / 2 + repetition, sigma)
        panel.set_title(rf"Epoch {epoch}, $\sigma$ = {float(f'{sigma:.2g}'):g}")
        for path, (name, colour) in zip(paths, TRAININGS.items(), strict=True):
            marker = {
                "color": colour,
                "mec": "white",
                "mew": 0.5,
                "ms": 9 if colour == "black" else 5.5,
            }
            panel.plot(*path[: epoch + 1].T, color=colour, label=name, lw=1.2)
            panel.plot(*path[0], "s", **marker)
            panel.plot(*path[epoch], "o" if epoch == protocol["epochs"] else "^", **marker)
    for shape, label in (("s", "start"), ("^", "current"), ("o", "final")):
        panels[-1, -1].plot([], [], shape, color="0.3", label=label)
    style.letter(panels.flat)
    legend_below(figure, panels.flat, 5)
    return figure


def _plot_landscape(panel: Any, weights: np.ndarray, total: np.ndarray, sigma: float) -> None:
    reach = weights[-1]
    norm = LogNorm(max(total.min(), 1e-4 * total.max())) if total.max() > 30 * total.min() else None
    extent = (-reach, reach, -reach, reach)
    image = panel.imshow(
        total, origin="lower", extent=extent, norm=norm, cmap="YlGnBu_r", alpha=0.8
    )
    panel.figure.colorbar(image, panel.inset_axes((1.04, 0, 0.05, 1)), label=r"$\mathcal{L}$")
    # Across the diagonal, out to where the Gaussian falls to 1/e: |W₁ − W₂| = √σ.
    ends = np.array([-1, 1]) * np.sqrt(sigma) / 2
    panel.plot(ends, -ends, color="0.45", lw=2.5, solid_capstyle="butt", label="Gaussian width")
    panel.set(xlabel="$W_1$", ylabel="$W_2$", xlim=extent[:2], ylim=extent[2:])
    panel.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1])


def main(job: Any) -> None:
    runs = [load_record(path) for path in job.input.runs]
    simulation = load_record(job.input.simulation)
    figure = draw(runs, simulation, job.params.settings["snapshots"])
    save(figure, *job.output)


if __name__ == "__main__":
    with running(snakemake):
        main(snakemake)
