"""A sweep: the group along it, and for recordings how far the symmetry is broken."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from equiseek.figures import style
from equiseek.study.members import FAILED, as_numbers
from equiseek.study.sweep_table import MEASURES, swept_in, with_unit

LONGEST_NAME, MOST_TICKS = 40, 25
MARKERS = "osD^vP<>"
DECADES = 20  # the least ratio of the values, for a logarithmic axis
DODGE = 0.006  # of the axis, between series whose intervals would hide each other


def draw_sweep(name: str, table: pd.DataFrame, units: Mapping[str, str] | None = None) -> Figure:
    swept = swept_in(table)
    swept.sort(key=lambda name: -table[name].nunique())  # the longer series runs along the page
    measures = [
        measure for measure in MEASURES if measure in table and table[measure].notna().any()
    ]
    figure = style.new_figure(2.8 + 1.6 * len(measures))
    panels = figure.subplots(1 + len(measures), 1, sharex=True, squeeze=False)[:, 0]
    figure.suptitle(style.literal(name), fontweight="bold")
    groups = table.apply(_group, axis=1)
    groups = groups.astype(
        pd.CategoricalDtype(
            groups[table.apply(_rank, axis=1).sort_values(kind="stable").index].unique()
        )
    )
    along = _places(table[swept[0]], panels[-1], "x", units or {})
    if len(swept) == 1:
        _plot_line(panels[0], along, groups)
    else:
        _plot_plane(panels[0], along, _places(table[swept[1]], panels[0], "y", units or {}), groups)
    for panel, measure in zip(panels[1:], measures, strict=True):
        _plot_intervals(panel, along, table, measure, swept[1:])
    return figure


def _group(row: pd.Series) -> str:
    name = row["name"] if pd.notna(row["name"]) else row["verdict"]
    if pd.notna(row.get("nearly")):
        name += f", nearly {row['nearly']}"
    if pd.notna(row.get("motion")) and row["motion"] != row["name"]:
        is_all = row["verdict"] == "inconclusive"
        name = f"motion: {row['motion']}" if is_all else f"{name}; motion: {row['motion']}"
    return style.literal(name[:LONGEST_NAME])


def _rank(row: pd.Series) -> tuple[int, int]:
    """The largest group first, and what has no group last."""
    kinds = ["continuous", "infinite", "finite", "inconclusive", FAILED]
    order = row["order"] if pd.notna(row["order"]) else _order_in(row.get("motion"))
    return kinds.index(row["verdict"]), -int(order or 0)


def _order_in(name: Any) -> int | None:
    """Of a motion, whose group the table gives only by name."""
    found = re.fullmatch(r"([CD])(\d+)", str(name))
    return int(found[2]) * (2 if found[1] == "D" else 1) if found else None


def _is_geometric(numbers: np.ndarray) -> bool:
    """Whether the values span decades, and are spaced more evenly on a logarithmic axis."""
    values = np.unique(numbers)
    if len(values) < 3 or values[0] <= 0 or values[-1] < DECADES * values[0]:
        return False
    widest = [np.diff(each).max() / np.ptp(each) for each in (np.log(values), values)]
    return bool(widest[0] < widest[1])


def _places(values: pd.Series, panel: Any, along: str, units: Mapping[str, str]) -> np.ndarray:
    """Numbers stand at their values, and anything else in a row."""
    axis = getattr(panel, f"{along}axis")
    axis.set_label_text(style.literal(with_unit(str(values.name), units)))
    if known := as_numbers(values):
        numbers = np.array([known[value] for value in values])
        panel.set(**{f"{along}scale": "log" if _is_geometric(numbers) else "linear"})
        return numbers
    codes, labels = pd.factorize(values)
    shown = np.arange(0, len(labels), 1 + len(labels) // MOST_TICKS)
    axis.set_ticks(shown, [style.literal(labels[k]) for k in shown])
    return np.asarray(codes)


def _plot_line(panel: Any, along: np.ndarray, groups: pd.Series) -> None:
    codes, names = groups.cat.codes.to_numpy(), groups.cat.categories
    failed = (groups == FAILED).to_numpy()
    panel.plot(along[~failed], codes[~failed], "o", color="black", ms=4)
    panel.plot(along[failed], codes[failed], "x", color=style.RED, ms=5)
    panel.set_yticks(range(len(names)), names)
    panel.set(ylim=(len(names) - 0.5, -0.5), ylabel="Group")
    panel.grid(axis="y", color="0.9")


def _plot_plane(panel: Any, along: np.ndarray, across: np.ndarray, groups: pd.Series) -> None:
    for index, name in enumerate(groups.cat.categories):
        chosen = (groups == name).to_numpy()
        marker = "x" if name == FAILED else MARKERS[index % len(MARKERS)]
        panel.plot(along[chosen], across[chosen], marker, ms=4, label=name)
    panel.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _plot_intervals(
    panel: Any, along: np.ndarray, table: pd.DataFrame, measure: str, second: list[str]
) -> None:
    """Beyond 100%, a figure says only that the map is far off."""
    series = table.groupby(second[0], sort=False) if second else [("", table)]
    shifts = (np.arange(len(series)) - (len(series) - 1) / 2) * DODGE
    scale = panel.xaxis.get_transform()
    along = scale.transform(along)
    for index, (value, rows) in enumerate(series):
        sizes = rows[[measure, f"{measure}_low", f"{measure}_high"]].astype(float).clip(upper=1)
        (estimate, low, high), places = sizes.to_numpy().T, along[rows.index]
        places = scale.inverted().transform(places + shifts[index] * np.ptp(along))
        colour, label = f"C{index}", style.literal(f"{''.join(second)} = {value}")
        panel.vlines(places, low, high, color=colour, lw=1)
        panel.plot(places, estimate, "o", color=colour, ms=3.5, label=label, clip_on=False)
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    panel.set(ylim=(0, None), ylabel=f"{measure.title()},\nwith its 95% interval")
    if second:
        panel.legend(loc="upper left", bbox_to_anchor=(1, 1))
