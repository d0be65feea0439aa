"""`discover` and `check`: the ways in, for equations, functions and recordings."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from equiseek.answers.check import Check
from equiseek.answers.result import Result
from equiseek.answers.verdict import verdict_of
from equiseek.errors import InputError
from equiseek.models.options import ModelOptions
from equiseek.recordings.options import Column, RecordingOptions
from equiseek.search.question import Question


class Investigation(NamedTuple):
    result: Result
    orbit: Callable[[], np.ndarray]  # gives states to draw


def discover(
    source: Any,
    *,
    affine: bool | None = None,
    seed: int = 0,
    parameters: Mapping[Any, Any] | None = None,
    domain: Mapping[Any, Any] | None = None,
    variables: Sequence[Any] | None = None,
    dimension: int | None = None,
    time: Column | np.ndarray | None = None,
    trajectory: Column | None = None,
    columns: Sequence[Column] | None = None,
    dt: float | None = None,
    derivatives: Sequence[Column] | np.ndarray | None = None,
    oracle: str | Callable[[np.ndarray], Any] | None = None,
    dataset: str | None = None,
    map: bool = False,
    reversing: bool = False,
    indices: Mapping[Any, int] | None = None,
    graph: Any = None,
    directed: bool = False,
    complex: Sequence[str] | str | None = None,
    inputs: Sequence[Column] | str | None = None,
) -> Result:
    """Find the maps x -> Wx + b under which dx/dt = y(x) is equivariant.

    Args:
        source: Equations, as "x' = y; y' = -x^3", a list of such lines, a mapping from variables
            to text or SymPy expressions, SymPy equations, or a list of SymPy expressions (with
            `variables`). Or the path of a system, SBML, Antimony or XPP file. Or a fitted PySINDy
            model, or a function f(y) or f(t, y) (with `dimension`). Or a recording: a path, an
            array with one row for each time, a DataFrame, or a list of those.
        affine: Whether b may be nonzero. By default, yes for recordings and for equations that use
            the time, and no otherwise.
        seed: Seeds the random starts.
        parameters: Values for the names in the equations. With "any", the answer holds for all.
        domain: Where to sample, as {variable: (low, high)}.
        variables: Names for the coordinates of expressions, a function or an array.
        dimension: The length of a function's state.
        time: The time column, by name or number from 1, or an array of times.
        trajectory: The column that labels trajectories.
        columns: The state columns.
        dt: The time step of a recording without times.
        derivatives: Measured derivatives, as columns or an array, in the order of the states.
        oracle: "polynomial", "kernel", "network", or a function from states (N, n) to their
            derivatives. By default, it is chosen by held-out error.
        dataset: The array, cell, struct, group or sheet to read from a file that holds several.
        map: Each equation gives the next state, and not the rate.
        reversing: Also seek a map with y(Wx + b) = -W y(x).
        indices: The number of cells for each index of equations such as x[i]' = x[i+1] - x[i].
        graph: The cells and their links: a file, a matrix, a list of links or a networkx graph.
        directed: Each listed link leads from its first node to its second only.
        complex: The variables that are complex. Each becomes two real ones, and i is then √-1.
        inputs: The columns that drive the system. Maps act on them, and they are not predicted.

    Raises:
        InputError: The input cannot be used. The message says why, and what to do.
    """
    model = ModelOptions(
        parameters=parameters or {},
        domain=domain or {},
        indices=indices or {},
        graph=graph,
        directed=directed,
        map=map,
        variables=variables,
        dimension=dimension,
        complex=complex,
    )
    recording = RecordingOptions(
        dataset=dataset,
        variables=variables,
        time=time,
        trajectory=trajectory,
        columns=columns,
        dt=dt,
        derivatives=derivatives,
        inputs=inputs,
    )
    return answer(Question(source, model, recording, affine, seed, reversing, oracle)).result


def check(source: Any, symmetry: Any, **keywords: Any) -> Check:
    """Test whether one map is a symmetry, with no search.

    Args:
        source: Equations or a recording, as for `discover`.
        symmetry: Text such as "x -> -x, y -> -y", "a <-> b", "t -> t + pi", "u[i] -> u[i+1]" or
            "*_l <-> *_r". A variable that is not named stays. Or a matrix, or an `Element`.
        **keywords: Those of `discover`. With `reversing`, the map should reverse time.

    Raises:
        InputError: The input cannot be used. The message says why, and what to do.
    """
    return check_one(Question.from_keywords(source, **keywords), symmetry)


@np.errstate(all="ignore")
def check_one(question: Question, symmetry: Any) -> Check:
    if (source := question.model_source()) is None:
        from equiseek.recordings.recording import read_recording
        from equiseek.search.data.one_map import check_recording

        recording = read_recording(question.source, question.recording)
        return check_recording(recording, symmetry, affine=question.affine is not False)
    from equiseek.checks.report import check_model
    from equiseek.models.reading import read_model

    return check_model(read_model(source, question.model), symmetry, question.reversing)


def investigate(source: Any, **keywords: Any) -> Investigation:
    """For the workflow, whose rules can only hand over the keywords of `discover`."""
    return answer(Question.from_keywords(source, **keywords))


@np.errstate(all="ignore")  # overflows and invalid values are expected while sampling
def answer(question: Question) -> Investigation:
    """Each search is imported only when it is needed, since that takes much of a small run."""
    if (source := question.model_source()) is None:
        return _from_recording(question)
    return _from_model(source, question)


def _from_model(source: Any, question: Question) -> Investigation:
    from equiseek.models.reading import read_model
    from equiseek.search.known.orbits import long_orbit
    from equiseek.search.known.steps import find_group

    model, seed = read_model(source, question.model), int(question.seed)
    affine = model.clock is not None if question.affine is None else question.affine
    outcome = find_group(model, affine=affine, seed=seed, reversing=question.reversing)
    orbit = partial(long_orbit, model, outcome.frame, seed)
    return Investigation(verdict_of(outcome.findings), orbit)


def _from_recording(question: Question) -> Investigation:
    from equiseek.recordings.recording import read_recording
    from equiseek.search.data.findings import findings_of
    from equiseek.search.data.selection import KINDS
    from equiseek.search.data.steps import study

    oracle, affine, seed = question.oracle, question.affine is not False, int(question.seed)
    if not (oracle is None or callable(oracle) or oracle in KINDS):
        raise InputError(f"--oracle: choose one of {', '.join(KINDS)}.")
    recording = read_recording(question.source, question.recording)
    findings = findings_of(study(recording, affine, seed, oracle), affine, seed, oracle)
    return Investigation(verdict_of(findings), recording.with_breaks)
