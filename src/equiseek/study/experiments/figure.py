"""An experiment's success against its varied settings, with Wilson's intervals."""

import re
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from equiseek.figures import style
from equiseek.study.experiments.table import keys_of

COLOURS = [style.BLUE, style.ORANGE, "#009E73", style.PURPLE, style.RED, style.BROWN]
MOST_PANELS, ACROSS, MOST_ROWS = 9, 3, 120
SHARE = "Share of seeds"
MARKS = {"generate the group (95% interval)": "0.2", "are the group": "white"}


def draw(table: pd.DataFrame) -> Figure:
    """Curves against the first varied setting that is a number. Without one, a row per line."""
    varied = keys_of(table)[2:]
    numeric = [key for key in varied if pd.to_numeric(table[key], errors="coerce").notna().all()]
    across = next((key for key in numeric if table[key].nunique() > 1), None)
    others = [key for key in varied if key != across]
    series = table[others].astype(str).agg(tuple, axis=1) if others else pd.Series("", table.index)
    panels = table.groupby(["system", "mode"], sort=False)
    if across and len(panels) <= MOST_PANELS and series.nunique() <= len(COLOURS):
        return _as_curves(table, across, others)
    return as_rows(table, keys_of(table))


def _as_curves(table: pd.DataFrame, across: str, others: list[str]) -> Figure:
    parts = table.groupby(["system", "mode"], sort=False)
    rows, columns = -(-len(parts) // ACROSS), min(len(parts), ACROSS)
    figure, colours = style.new_figure(2.3 * rows + 0.6), dict[str, str]()
    for index, ((system, mode), part) in enumerate(parts):
        panel = figure.add_subplot(rows, columns, index + 1)
        values = pd.to_numeric(part[across]).astype(float)
        is_wide = values.min() > 0 and values.max() >= 8 * values.min()
        places = np.log(values) if is_wide else values
        names = part.apply(lambda line: name_of(line, others), axis=1)
        for number, name in enumerate(names.unique()):
            colour = colours.setdefault(name, COLOURS[len(colours) % len(COLOURS)])
            shift = 0.015 * np.ptp(places) * (number - (names.nunique() - 1) / 2)
            order = places[names == name].sort_values().index
            plot_shares(panel, places[order] + shift, part.loc[order], colour)
        panel.set_xticks(places.unique(), [f"{each:g}" for each in values.unique()])
        panel.set(title=style.literal(f"{system}, {mode}"), xlabel=style.literal(across))
        panel.set_ylabel(SHARE if index % ACROSS == 0 else "")
        panel.margins(x=0.08)
    return with_legend(figure, colours if others else {})


def plot_shares(panel: Any, places: Any, lines: pd.DataFrame, colour: str) -> None:
    whole, trained = _shares(lines)
    panel.vlines(places, lines["low"], lines["high"], color=colour, lw=0.8)
    panel.plot(places, trained, "o", ms=6.5, mfc="white", mec=colour, mew=0.8)
    panel.plot(places, whole, "o-", ms=3.5, color=colour)
    panel.set_ylim(-0.05, 1.05)
    panel.yaxis.set_major_formatter(PercentFormatter(1))


def as_rows(table: pd.DataFrame, keys: list[str]) -> Figure:
    shown = table.head(MOST_ROWS)
    figure = style.new_figure(1.1 + 0.17 * len(shown))
    plot_rows(panel := figure.add_subplot(), shown, keys)
    if len(shown) < len(table):
        panel.set_title(f"The first {MOST_ROWS} of {len(table)} lines")
    return with_legend(figure, {})


def plot_rows(panel: Any, lines: pd.DataFrame, keys: list[str]) -> None:
    places, (whole, trained) = np.arange(len(lines)), _shares(lines)
    panel.hlines(places, lines["low"], lines["high"], color=style.BLUE, lw=0.8)
    panel.plot(trained, places, "o", ms=6.5, mfc="white", mec=style.BLUE, mew=0.8)
    panel.plot(whole, places, "o", ms=3.5, color=style.BLUE)
    panel.set_yticks(places, [style.literal(name_of(line, keys)) for _, line in lines.iterrows()])
    panel.set(xlabel=SHARE, xlim=(-0.03, 1.03), ylim=(len(lines) - 0.5, -0.5))
    panel.xaxis.set_major_formatter(PercentFormatter(1))
    for row in places[::2]:
        panel.axhspan(row - 0.5, row + 0.5, color="0.95", lw=0, zorder=0)


def with_legend(figure: Figure, colours: dict[str, str]) -> Figure:
    lines = [Line2D([], [], color=c, label=style.literal(name)) for name, c in colours.items()]
    marks = [
        Line2D([], [], ls="", marker="o", ms=size, mec="0.2", mfc=face, label=f"Matrices {label}")
        for (label, face), size in zip(MARKS.items(), (3.5, 6.5), strict=True)
    ]
    figure.legend(handles=[*lines, *marks], loc="outside lower center", ncols=2)
    return figure


def name_of(line: pd.Series, keys: list[str]) -> str:
    """Words stand for themselves, and a number or a truth value needs its key."""
    values = {key: str(line[key]) for key in keys if str(line[key])}
    return ", ".join(
        f"{key} = {text}" if re.fullmatch(r"[-+.\de]+|true|false|unset|[\[{].*", text) else text
        for key, text in values.items()
    )


def _shares(lines: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    whole, trained = (
        (lines[key] / lines["seeds"]).to_numpy(float, na_value=np.nan)
        for key in ("whole", "trained")
    )
    return whole, trained
