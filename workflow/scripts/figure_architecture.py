"""Figure 1: the ESM's branches, and a sketch of the single-branch loss."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from equiseek.figures import style
from equiseek.figures.style import save
from equiseek.study.running import running

ARROW = {"arrowstyle": "-|>", "color": "0.2", "lw": 0.8, "shrinkA": 0, "shrinkB": 0}
CENTRED = {"ha": "center", "va": "center"}


def draw() -> Figure:
    figure = style.new_figure(3.0)
    panels = figure.subplots(1, 2, width_ratios=[1.1, 1])
    _draw_branches(panels[0])
    _sketch_loss(panels[1])
    style.letter(panels)
    return figure


def _draw_branches(panel: Any) -> None:
    panel.set(xlim=(0, 10), ylim=(0, 7), title="Equivariance Seeker Model")
    panel.set_axis_off()
    panel.text(0.3, 4, r"$\vec{x}$", fontsize=12, **CENTRED)
    for index, y in (("1", 6.1), ("2", 4.6), ("M", 2.1)):
        panel.annotate("", (1.8, y), (0.6, 4), arrowprops=ARROW)
        blocks = (rf"$\hat{{W}}_{index}$", r"$\vec{\mathcal{Y}}$", rf"$\hat{{W}}_{index}^{{-1}}$")
        for x, text, colour in zip(
            (2.5, 4.7, 6.9), blocks, ("#BBDDF2", "0.88", "#BBDDF2"), strict=True
        ):
            corner = (x - 0.6, y - 0.4)
            panel.add_patch(FancyBboxPatch(corner, 1.2, 0.8, "round,pad=0.1", fc=colour, lw=0.7))
            panel.text(x, y, text, fontsize=10, **CENTRED)
            panel.annotate("", (x + 1.5, y), (x + 0.7, y), arrowprops=ARROW)
        panel.text(9.1, y, rf"$\vec{{y}}_{{\hat{{W}}_{index}}}$", fontsize=11, **CENTRED)
    for x, text in ((2.5, "trainable"), (4.7, "fixed field"), (6.9, "inverse")):
        panel.text(x, 3.35, r"$\vdots$", fontsize=12, **CENTRED)
        panel.text(x, 1.25, text, color="0.3", **CENTRED)
    formula = (
        r"$\vec{y}_{\hat{W}_\alpha} = \hat{W}_\alpha^{-1}\vec{\mathcal{Y}}(\hat{W}_\alpha\vec{x})$"
    )
    panel.text(4.7, 0.35, formula, fontsize=10, **CENTRED)


def _sketch_loss(panel: Any) -> None:
    def loss(w: np.ndarray) -> np.ndarray:
        wells = ((1.3, 0.88), (3.7, 0.88), (6.1, 0.4), (8.5, 0.88))
        return 1 - np.sum([depth * np.exp(-(((w - at) / 0.7) ** 2)) for at, depth in wells], axis=0)

    w, branches = np.linspace(0, 9.8, 400), np.array([0.85, 3.3, 4.15, 6.1, 8.95])
    panel.plot(w, loss(w), color="black")
    panel.plot(branches, loss(branches), "o", color=style.BLUE, label=r"branches $\hat{W}_\alpha$")
    panel.axhline(0.12, color="#009E73", ls="-.", lw=0.8)
    for start, end in ((3.3, 2.5), (4.15, 4.95)):
        height = float(loss(np.array(start)))
        panel.annotate(
            "", (end, height), (start, height), arrowprops=ARROW | {"color": style.BROWN}
        )
    for start, end in ((0.55, 0.95), (9.25, 8.85)):
        panel.annotate("", (end, 0.15), (start, 0.4), arrowprops=ARROW | {"color": style.BLUE})
    panel.plot([], [], color=style.BLUE, label=f"pull of {style.L_EQUIV}")
    panel.plot([], [], color=style.BROWN, label=f"push of {style.L_REP}")
    panel.text(6.1, 0.47, "local\nminimum", **CENTRED)
    panel.set_xticks([1.3, 3.7, 8.5], [r"$\hat{D}_1$", r"$\hat{D}_2$", r"$\hat{D}_K$"], fontsize=9)
    panel.set_yticks([0.12], [f"0 or {style.L_IDENTITY}"])
    panel.set(ylim=(0, 1.35), xlabel=r"$\hat{W}$", title="Single-branch loss (sketch)")
    panel.set_ylabel(r"$l_\mathrm{equiv}(\hat{W})$", labelpad=-15)
    panel.spines[["top", "right"]].set_visible(False)
    panel.legend(loc="upper center", ncols=2)


def main(job: Any) -> None:
    save(draw(), *job.output)


if __name__ == "__main__":
    with running(snakemake):
        main(snakemake)
