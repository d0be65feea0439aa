"""Figures of a recording: its series, and the evidence for its verdict."""

import textwrap
from collections import defaultdict
from dataclasses import astuple, dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from equiseek.answers.answer import details_of
from equiseek.answers.details import TestOutcome
from equiseek.answers.element import Element
from equiseek.answers.notation import as_map, kind_of, plural
from equiseek.answers.result import Result
from equiseek.figures import style
from equiseek.figures.planes import best_plane
from equiseek.recordings.recording import Recording
from equiseek.search.recordings.thresholds import NARROW

MOST_POINTS, MOST_CANDIDATES, MOST_RUNS, MOST_PANELS = 20_000, 6, 100, 12
LEGEND_WIDTH, TICK_WIDTH = 56, 28  # characters
IMAGE_COLOURS = [style.ORANGE, style.BLUE, "#009E73", style.PURPLE, style.RED]
MARKS = {
    TestOutcome.SYMMETRY: ("o", "black"),
    TestOutcome.NEAR: ("o", style.ORANGE),
    TestOutcome.BROKEN: ("X", style.RED),
    TestOutcome.MISPLACES_JUMPS: ("P", style.RED),
    TestOutcome.LOPSIDED_NOISE: ("v", style.RED),
    TestOutcome.IS_THE_JUMPS: ("P", style.BLUE),
    TestOutcome.DISPUTED: ("D", style.BLUE),
    TestOutcome.UNDECIDED: ("s", style.BLUE),
    TestOutcome.UNCOVERED: ("d", style.GREY),
}


@dataclass(frozen=True)
class TestedMap:
    label: str
    outcome: TestOutcome
    interval: tuple[float, ...]


def draw_series(recording: Recording) -> Figure:
    """Each state against time, with a colour for each stretch between cuts."""
    names = recording.variables[:MOST_PANELS]
    figure = style.new_figure(0.8 + 1.3 * len(names))
    panels = figure.subplots(len(names), 1, sharex=True, squeeze=False)[:, 0]
    for first, end in list(pairwise(recording.pieces))[:MOST_RUNS]:
        for panel, values in zip(panels, recording.states.T, strict=False):
            panel.plot(recording.times[first:end], values[first:end], lw=0.5, rasterized=True)
    for panel, name in zip(panels, names, strict=True):
        panel.set_ylabel(style.literal(name))
    panels[-1].set_xlabel(style.literal(recording.clock[:1].upper() + recording.clock[1:]))
    count = len(recording.pieces) - 1
    shown = f", of which the first {MOST_RUNS} are shown" if count > MOST_RUNS else ""
    if len(names) < len(recording.variables):
        shown += f"; the first {len(names)} of {len(recording.variables)} columns"
    panels[0].set_title(f"{count} stretch{'es' * (count > 1)} without a gap{shown}")
    return figure


def plot_images(
    panel: Any, result: Result, states: np.ndarray, finite_steps: list[Element]
) -> None:
    """The data and their images. Rows of NaN in `states` separate the runs."""
    maps, kind = _maps_to_show(result, finite_steps)
    names = [style.literal(name) for name in result.variables]
    layers = [_wrapped(image, result) for image in (states, *(each(states) for each in maps))]
    if len(names) == 1:
        lag = details_of(result).lag or details_of(result).window or 1
        layers = [_delayed(layer, lag) for layer in layers]
        names.append(f"{names[0]}, {plural(lag, 'sample')} earlier")
    first, second = best_plane(layers)
    steps = np.abs(np.diff(layers[0], axis=0)) / np.nanstd(layers[0], axis=0)
    stride = 1 + len(layers[0]) // MOST_POINTS
    smooth = stride == 1 and len(steps) and np.nanmedian(steps, axis=0).max() < 0.15
    look = (
        {"lw": 0.35}
        if smooth and not details_of(result).periods
        else {"ls": "", "marker": ".", "ms": 1, "mew": 0}
    )
    labels = ["the recording", *(_label(each, result) for each in maps)]
    for index, layer in enumerate(layers):
        panel.plot(
            layer[::stride, first],
            layer[::stride, second],
            color=IMAGE_COLOURS[(index - 1) % len(IMAGE_COLOURS)] if index else "black",
            alpha=0.7,
            zorder=2 if index else 3,
            label=labels[index],
            rasterized=True,
            **look,
        )
    legend = panel.figure.legend(loc="outside lower center", fontsize="small")
    for handle in legend.legend_handles:
        handle.set(linestyle="-", linewidth=1.5, marker="", alpha=1)
    title = "The recording"
    if maps:
        title += f" and its image{'s' * (len(maps) > 1)}\nunder {kind}"
    panel.set(xlabel=names[first], ylabel=names[second], title=title)


def plot_intervals(panel: Any, result: Result, rows: list[TestedMap]) -> None:
    for outcome, (marker, colour) in MARKS.items():
        if places := [k for k, row in enumerate(rows) if row.outcome is outcome]:
            estimate, low, high = np.minimum([rows[k].interval for k in places], 1).T
            panel.hlines(places, low, high, color=colour, lw=1.2)
            look = {"color": colour, "ms": 4, "label": outcome.value, "clip_on": False}
            panel.plot(estimate, places, marker, **look)
    panel.axvline(NARROW, color="black", ls=":", label="the usual bound for a claim")
    panel.set_xscale("symlog", linthresh=NARROW, linscale=1.0)
    panel.set_xticks([0, 0.05, 0.1, 0.3, 1])
    panel.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    panel.set_yticks(range(len(rows)), [row.label for row in rows], fontsize=6)
    measure = "Asymmetry" if details_of(result).candidates else "Displacement"
    panel.set(xlabel=f"{measure}, with its 95% interval", title="The maps that were tested")
    panel.set(ylim=(len(rows) - 0.5, -0.5), xlim=(0, 1))
    panel.figure.legend(loc="outside lower center", ncols=2, fontsize="small")


def _maps_to_show(result: Result, finite_steps: list[Element]) -> tuple[list[Element], str]:
    most = len(IMAGE_COLOURS)
    if claimed := [*result.elements[1:], *finite_steps]:
        return claimed[:most], "the group"
    if result.nearly:
        return result.approximate[:most], "the near symmetry"
    own = [*result.motion.elements[1:], *result.motion.approximate] if result.motion else []
    if own and result.verdict == "inconclusive":
        return own[:most], "the motion's own symmetry"
    if result.approximate:
        return result.approximate[:1], "a map not claimed"
    return [c.element for c in (details_of(result).candidates or [])[:1]], "the best rejected map"


def _label(element: Element, result: Result, width: int = LEGEND_WIDTH) -> str:
    """The map itself if two lines hold it, and otherwise what it does."""
    text = as_map(element, result.variables, details_of(result).spreads or ())
    lines = textwrap.wrap(text, width)
    return style.literal(
        "\n".join(lines if len(lines) <= 2 else textwrap.wrap(kind_of(element), width))
    )


def tested_maps(result: Result) -> list[TestedMap]:
    """The search's candidates, or else the motion's own maps. A group's maps share one row."""
    details, groups = details_of(result), defaultdict(list)
    claimed = {each.matrix.tobytes(): each for each in [*result.elements, *result.approximate]}
    for each in details.candidates or []:
        if each.accepted or not each.is_near_identity(details.spreads or []):
            element = claimed.get(each.element.matrix.tobytes(), each.element)
            groups[each.outcome, astuple(each.interval)].append(element)
    if result.motion and not details.candidates:
        own = [(TestOutcome.SYMMETRY, each) for each in result.motion.elements[1:]]
        for outcome, element in own + [(TestOutcome.NEAR, e) for e in result.motion.approximate]:
            if size := element.displacement:
                groups[outcome, (size["estimate"], size["low"], size["high"])].append(element)
    rows = []
    for (outcome, interval), (first, *others) in list(groups.items())[:MOST_CANDIDATES]:
        more = f"\nand {plural(len(others), 'other map')}" if others else ""
        rows.append(TestedMap(_label(first, result, TICK_WIDTH) + more, outcome, interval))
    return rows


def _wrapped(states: np.ndarray, result: Result) -> np.ndarray:
    states = states.copy()
    for name, period in (details_of(result).periods or {}).items():
        states[:, result.variables.index(name)] %= period
    return states


def _delayed(values: np.ndarray, lag: int) -> np.ndarray:
    run = np.isnan(values[:, 0]).cumsum()
    pairs = np.c_[values[lag:], values[:-lag]]
    return np.where((run[lag:] == run[:-lag])[:, None], pairs, np.nan)
