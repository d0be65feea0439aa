"""Curves against the epoch: logarithmic axes that show zero, and the schedules."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import NullLocator

from equiseek.esm.protocol import Schedule
from equiseek.figures.style import GREY

SMALLEST = 1e-16
SCHEDULES = {
    "sigma": (r"$\sigma$", "-"),
    "amplitude": ("$A$", "--"),
    "learning_rate": (r"$\eta$", ":"),
}


def plot_log(
    panel: Any, curves: Sequence[tuple[np.ndarray, dict[str, Any]]], room: float = 0
) -> None:
    """Zeros go on a labelled band below the axis. `room` is the share kept free at the top."""
    values = np.concatenate([curve for curve, _ in curves]).astype(float)
    positive = values[np.isfinite(values) & (values > 0)]
    if not len(positive):
        positive = np.ones(1)
    low = int(np.floor(np.log10(max(positive.min(), SMALLEST))))
    high = max(int(np.ceil(np.log10(positive.max()))), low + 1)
    span, has_floor = high - low, bool((values < SMALLEST).any())
    floor = 10 ** (low - 0.13 * span)
    for curve, style in curves:
        known = np.flatnonzero(np.isfinite(curve))
        panel.plot(known, np.where(curve[known] < SMALLEST, floor, curve[known]), **style)
    panel.set_yscale("log")
    powers = range(high, low - 1, -max(1, -(-span // 4)))
    ticks = {10.0**power: f"$10^{{{power}}}$" for power in powers}
    if has_floor:
        underflows = bool((positive < SMALLEST).any())
        ticks[floor] = r"$\approx 0$" if underflows else "0"
        panel.axhspan(floor / 10**span, 10 ** (low - 0.05 * span), color="0.93", lw=0, zorder=0)
    panel.set_yticks(list(ticks), list(ticks.values()))
    panel.yaxis.set_minor_locator(NullLocator())
    bottom = low - (0.2 if has_floor else 0.04) * span
    panel.set_ylim(10**bottom, 10 ** (high + (0.04 + 1.3 * room) * span))


def mark_stages(panel: Any, protocol: dict[str, Any]) -> None:
    panel.set_xlim(0, protocol["epochs"])
    for key in SCHEDULES:
        if protocol[key]["epochs"]:
            panel.axvline(protocol[key]["epochs"][0], color="0.3", ls=(0, (4, 3)), lw=0.6)


def plot_schedules(panel: Any, protocol: dict[str, Any]) -> None:
    """Each varying hyperparameter's logarithm, scaled to one band at the top of the panel."""
    epochs = np.arange(protocol["epochs"])
    for key, (label, dashes) in SCHEDULES.items():
        if protocol[key]["epochs"]:
            values = np.log(Schedule(**protocol[key]).at(epochs))
            height = 0.82 + 0.15 * (values - values.min()) / (np.ptp(values) or 1)
            place = panel.get_xaxis_transform()
            panel.plot(epochs, height, dashes, color=GREY, label=label, transform=place)


def legend_below(figure: Any, panels: Sequence[Any], columns: int) -> None:
    entries: dict[str, Any] = {}
    for panel in panels:
        handles, labels = panel.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)
