"""How `discover` fares on recordings with a planted group. The true field judges its maps."""

from enum import StrEnum
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import block_diag, expm

from equiseek.answers.element import homogeneous
from equiseek.answers.result import Result
from equiseek.api import discover
from equiseek.dynamics.fields import apply, as_maps
from studies.planted_grids import planted_grid
from studies.planted_recordings import Kind, PlantedRecording, planted_recording
from studies.planted_rigs import planted_rig
from studies.processes import in_parallel

FIELDS = "fields on grids"
FALSE_BEYOND = 0.2  # an asymmetry of the true field
SAME_MAP = 0.25  # of the states' spread, between two images


class Score(StrEnum):
    RIGHT = "Right"
    INCONCLUSIVE = "Inconclusive"
    MISSED = "Missed"
    FALSE = "False"


def run_planted_recordings(
    first_seed: int, count: int, processes: int = 1, grids: int = 0, rigs: int = 0
) -> pd.DataFrame:
    """A row for each recording and field, one for its broken twin, and one for each rig."""
    cases = list(product([_row], range(first_seed, first_seed + count), (False, True)))
    cases += product([_row_of_a_field], range(first_seed, first_seed + grids), (False, True))
    calls = [partial(*case) for case in cases]
    calls += [partial(_row_of_a_rig, seed) for seed in range(first_seed, first_seed + rigs)]
    return pd.DataFrame(in_parallel(calls, processes, "recording"))


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    kinds = runs["Kind"].where(~runs["Broken"], "broken twins")
    counts = pd.crosstab(kinds, runs["Score"])
    counts = (
        counts.reindex(index=[*Kind, FIELDS, "broken twins"], columns=[*Score])
        .fillna(0)
        .astype(int)
    )
    counts.insert(0, "Recordings", counts.sum(axis=1))
    return (
        counts.rename(index=str, columns=str).rename_axis(index="Kind", columns=None).reset_index()
    )


def _row(seed: int, is_broken: bool) -> dict[str, Any]:
    return _scored(seed, planted_recording(seed, is_broken))


def _row_of_a_rig(seed: int) -> dict[str, Any]:
    return _scored(seed, planted_rig(seed))


def _scored(seed: int, planted: PlantedRecording) -> dict[str, Any]:
    result = discover(planted.runs, inputs=planted.inputs)
    row = {"Seed": seed, "Kind": planted.kind.value, "Planted": planted.group}
    row |= {"Broken": planted.is_broken, "Found": result.name or result.verdict}
    return row | {"Score": score_of(result, planted).value}


def _row_of_a_field(seed: int, is_broken: bool) -> dict[str, Any]:
    planted = planted_grid(seed, is_broken)
    motion = discover(planted.values, axes=["t", "c", *planted.space]).motion
    assert motion is not None
    score = Score.INCONCLUSIVE if motion.nearly else Score.MISSED
    found = [
        block_diag(each.grid_map["matrix"], each.matrix).tolist()
        for each in motion.elements
        if each.grid_map
    ]
    if planted.worst_break(motion) > FALSE_BEYOND:
        score = Score.FALSE
    elif all(each.tolist() in found for each in planted.maps) and {*planted.shifts} <= {
        *(motion.shifts or [])
    }:
        score = Score.RIGHT
    row = {"Seed": seed, "Kind": FIELDS, "Planted": planted.group, "Broken": is_broken}
    return row | {"Found": motion.name, "Score": score.value}


def score_of(result: Result, planted: PlantedRecording) -> Score:
    """A map that is listed but broken is false, whatever the verdict."""
    states, n = planted.states.reshape(-1, planted.states.shape[-1])[::10], len(result.variables)
    back = np.linalg.inv(planted.frame)
    maps = [back @ homogeneous(each) @ planted.frame for each in result.elements]
    steps = []
    for each in result.lie_basis:
        generator = back @ homogeneous(each, 0) @ planted.frame
        speed = _size(apply(generator, states[:, :n]))
        steps.append(expm(generator * _size(states[:, :n]) / speed))
    if any(_asymmetry(each, planted, states) > FALSE_BEYOND for each in maps + steps):
        return Score.FALSE
    if result.verdict == "inconclusive":
        return Score.INCONCLUSIVE
    if planted.is_broken:
        return Score.RIGHT
    if planted.kind is Kind.CONTINUOUS:
        return Score.RIGHT if result.name == planted.group else Score.MISSED
    wanted = apply(as_maps(planted.maps[:, :n, :n]), states[:, :n])
    gaps = [min(_size(apply(each, states[:, :n]) - image) for each in maps) for image in wanted]
    return Score.RIGHT if max(gaps) < SAME_MAP * _size(states[:, :n]) else Score.MISSED


def _asymmetry(found: np.ndarray, planted: PlantedRecording, states: np.ndarray) -> float:
    """The mirror of one channel is judged as the planted map that it stands for."""
    if planted.kind is Kind.CHANNEL:
        centre, found = found[0, 1], as_maps(planted.maps[int(found[0, 0] < 0)])
        found[:2, -1] = centre
    rates = planted.field(states)
    pulled_back = planted.field(apply(found, states)) @ np.linalg.inv(found[:-1, :-1]).T
    return _size(pulled_back - rates) / _size(rates)


def _size(vectors: np.ndarray) -> float:
    return float(np.sqrt(np.square(vectors).sum(axis=-1).mean()))
