"""The style that every figure shares."""

import io
from collections.abc import Iterable
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from equiseek.storage import PathLike, write_atomically

BLUE, ORANGE, BROWN, RED, PURPLE, GREY = (
    "#0072B2",
    "#E69F00",
    "#8C510A",
    "#D7301F",
    "#7B3294",
    "#808080",
)
WIDTH = 7.2  # inches, a journal page
L_EQUIV = r"$\mathcal{L}_\mathrm{equiv}$"
L_REP = r"$\mathcal{L}_\mathrm{rep}$"
D_GROUP = r"$d_\mathrm{group}$"
L_IDENTITY, EPSILON = r"$l_{\hat{I}}$", r"$\varepsilon_\mathrm{equiv}$"

STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.linewidth": 0.6,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "lines.linewidth": 1.0,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows it even if pyplot was never imported."""
        self.savefig(buffer := io.BytesIO(), format="png", dpi=110)
        return buffer.getvalue()


def new_figure(height: float) -> Figure:
    matplotlib.rcParams.update(STYLE)
    return _Figure(figsize=(WIDTH, height), layout="constrained")


def letter(panels: Iterable[Any]) -> None:
    for name, panel in zip(ascii_lowercase, panels, strict=False):
        panel.set_title(f"({name})", loc="left", fontweight="bold")


def literal(text: str) -> str:
    """Users' text, protected from being read as mathematics."""
    return text.replace("$", r"\$")


def save(figure: Figure, *paths: PathLike) -> None:
    if layout := figure.get_layout_engine():  # once, where each file would take a further drawing
        figure.set_dpi(STYLE["savefig.dpi"])
        layout.execute(figure)
        figure.set_layout_engine(None)
    for path in paths:
        buffer, kind = io.BytesIO(), Path(path).suffix[1:].lower()
        # Without a date, the same results give the same bytes.
        figure.savefig(
            buffer, format=kind, metadata={"CreationDate": None} if kind == "pdf" else None
        )
        write_atomically(path, buffer.getvalue())
