"""`check` for a field: one map of the points and the components, with no search."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from equiseek.answers.account import how_it_holds
from equiseek.answers.check import Check, Outcome
from equiseek.answers.notation import as_interval
from equiseek.checks.given import claim_of
from equiseek.errors import InputError
from equiseek.recordings.movie import Movie, masked
from equiseek.search.movies.findings import as_element
from equiseek.search.movies.group import outcome_of, with_shifts
from equiseek.search.movies.maps import GridMap, centres_of


@masked()
def check_movie(movie: Movie, symmetry: Any, affine: bool) -> Check:
    """Unless `affine`, the map is taken as it is. Otherwise its centre is fitted."""
    given, (patches, _) = _read(symmetry, movie), with_shifts(movie)
    options = [given]
    if affine:
        offset = movie.means - given.matrix @ movie.means
        moves = np.linalg.pinv(np.eye(len(given.turn)) - given.turn)
        glide = given.shift - (np.eye(len(given.turn)) - given.turn) @ moves @ given.shift
        options += [
            replace(given, shift=glide + c - given.turn @ c, offset=offset)
            for c in centres_of(movie, patches.pooled)
        ]
    if not (tested := list(filter(None, (patches.test(each, affine) for each in options)))):
        raise InputError(
            "The map takes the field off its grid. Leave out --linear, or give the centre."
        )
    best = min(tested, key=lambda each: (each.displacement.low, each.displacement.high))
    size, element = best.displacement, as_element(patches, best)
    headline = (outcome := outcome_of(size)).value.capitalize()
    headline += {Outcome.HOLDS: f" {how_it_holds(element)}", Outcome.NEARLY: " holds"}.get(
        outcome, ""
    )
    return Check(
        outcome=outcome,
        variables=movie.variables,
        element=element,
        headline=headline,
        read=movie.summary,
        notes=[f"It displaces the field by {as_interval(**size.as_plain())}."],
        spreads=movie.spreads.tolist(),
    )


def _read(symmetry: Any, movie: Movie) -> GridMap:
    """In "u(x) -> -u(-x)", the arguments on the right say where each value comes from."""
    names, n, origins = [axis.name for axis in movie.axes], len(movie.axes), set[str]()
    call = re.compile(
        rf"\b({'|'.join(map(re.escape, movie.variables))})\s*\(((?:[^()]|\([^()]*\))*)\)"
    )
    if isinstance(symmetry, str) and (
        calls := [[a.strip() for a in m[2].split(",")] for m in call.finditer(symmetry)]
    ):
        pairs = [zip(calls[0], each, strict=False) for each in calls[1:] if each != calls[0]]
        origins = {", ".join(f"{a} -> {b}" for a, b in each if a != b) for each in pairs}
        if len(origins) > 1 or any(len(each) != len(calls[0]) for each in calls):
            raise InputError("Take every component from the same point, as in u(x) -> -u(-x).")
        symmetry = ", ".join([call.sub(r"\1", symmetry), *origins])
    element = claim_of(symmetry, [*names, *movie.variables]).element
    turn, shift, matrix = element.matrix[:n, :n], element.offset[:n], element.matrix[n:, n:]
    if origins:
        turn, shift = np.linalg.inv(turn), -np.linalg.solve(turn, shift)
    steps, starts = movie.steps_and_starts
    in_steps = turn * steps / steps[:, None]
    is_mixed = element.matrix[:n, n:].any() or element.matrix[n:, :n].any()
    if is_mixed or not np.allclose(np.sort(np.abs(in_steps)), np.eye(n)[-1], atol=0.01):
        raise InputError(
            "The points must go to points of the grid, by mirrors, quarter turns and shifts."
        )
    offset = element.offset[n:] + matrix @ movie.levels - movie.levels
    return GridMap(np.rint(in_steps), (turn @ starts + shift - starts) / steps, matrix, offset)
