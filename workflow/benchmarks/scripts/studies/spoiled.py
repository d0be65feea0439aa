"""How `discover` fares on planted movies with two flaws each, read from other people's layouts."""

import tempfile
from enum import StrEnum
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from equiseek.answers.answer import Motion
from equiseek.api import discover
from equiseek.errors import InputError
from studies.movie_files import LAYOUTS
from studies.planted_movies import FLAWS, PlantedMovie, planted_movie
from studies.processes import in_parallel
from studies.scores import count_scores


class Score(StrEnum):
    RIGHT = "Right"
    REFUSED = "Refused"
    MISSED = "Missed"
    FALSE = "False"


def run_spoiled(first_seed: int, count: int, processes: int = 1) -> pd.DataFrame:
    """One row for each symmetric movie, and one for its twin with no symmetry."""
    cases = product(range(first_seed, first_seed + count), (True, False))
    return pd.DataFrame(in_parallel([partial(_row, *case) for case in cases], processes, "movie"))


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    kinds = runs["Symmetric"].map({True: "with a symmetry", False: "with none"}).rename("Fields")
    return count_scores(kinds, runs["Score"], Score, "Count")


def _row(seed: int, is_symmetric: bool) -> dict[str, Any]:
    rng = np.random.default_rng([seed, 1])
    flaws, layout = rng.choice([*FLAWS], 2, replace=False).tolist(), str(rng.choice([*LAYOUTS]))
    score = score_when_spoiled(planted_movie(seed, is_symmetric), flaws, layout, rng)
    row = {"Seed": seed, "Symmetric": is_symmetric, "Flaws": " and ".join(flaws)}
    return row | {"Layout": layout, "Score": score.value}


def score_when_spoiled(
    movie: PlantedMovie, flaws: list[str], layout: str, rng: np.random.Generator
) -> Score:
    for name in flaws:
        movie = FLAWS[name](movie, rng)
    with tempfile.TemporaryDirectory() as folder:
        try:
            return score_of(discover(LAYOUTS[layout](movie, Path(folder))).motion, movie)
        except InputError:
            return Score.REFUSED


def score_of(motion: Motion | None, movie: PlantedMovie) -> Score:
    """Any other map is false, and so are a wrong period and a movie that is read as a table."""
    if motion is None or motion.shifts != []:
        return Score.FALSE
    if motion.period and not np.isclose(motion.period, movie.period or 0, rtol=0.02):
        return Score.FALSE
    for each in motion.elements[1:]:
        assert each.grid_map is not None
        by_axis = dict(zip(each.grid_map["axes"], np.diag(each.grid_map["matrix"]), strict=True))
        turn = tuple(by_axis[name] for name in sorted(by_axis, key=lambda k: "x" in k))
        if turn != movie.turn or not np.array_equal(each.matrix, np.diag(movie.signs)):
            return Score.FALSE
    return Score.RIGHT if motion.order == (2 if movie.turn else 1) else Score.MISSED
