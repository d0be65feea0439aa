"""`discover`, `check` and `patterns`: the ways in, for equations, functions and recordings."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from equiseek.answers.check import Check
from equiseek.answers.headline import headline
from equiseek.answers.result import Result, attach
from equiseek.errors import InputError
from equiseek.recordings.options import Column
from equiseek.runtime.threads import on_one_thread
from equiseek.search.api import Investigation, answer, check_one, from_model
from equiseek.search.question import Question
from equiseek.storage import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from equiseek.isotropy.listing import Patterns

PLOT_SUFFIXES = (".png", ".pdf", ".svg")


def discover(
    source: Any,
    *,
    affine: bool | None = None,
    seed: int = 0,
    parameters: Mapping[Any, Any] | tuple[Any, ...] | None = None,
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
    method: str | None = None,
    branches: int | None = None,
    plot: str | os.PathLike[str] | None = None,
    axes: Sequence[str] | str | None = None,
    verbose: bool = False,
    settings: Mapping[str, Any] | None = None,
) -> Result:
    """Find the maps x -> Wx + b under which dx/dt = y(x) is equivariant.

    Args:
        source: Equations, as "x' = y; y' = -x^3", a list of such lines, a mapping from variables
            to text or SymPy expressions, SymPy equations, or a list of SymPy expressions (with
            `variables`). Or the path of a system, SBML, Antimony or XPP file. Or a fitted PySINDy
            model, or a function f(y), f(t, y) or f(y, t), also as "file.py:name". Or a recording:
            a path, an array with one row for each time, a DataFrame, or a list of those.
        affine: Whether b may be nonzero. By default, yes for recordings and for equations that use
            the time, and no otherwise.
        seed: Seeds the random starts.
        parameters: Values for the names in the equations, or for a function's further arguments,
            which may also be a tuple like SciPy's `args`. With "any", the answer holds for all.
        domain: Where to sample, as {variable: (low, high)}.
        variables: Names for the coordinates of expressions, a function or an array.
        dimension: The length of a function's state, if it takes more than one length.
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
        graph: The cells and their links: a file, a matrix, a list of links, networkx or igraph.
        directed: Each listed link leads from its first node to its second only.
        complex: The variables that are complex. Each becomes two real ones, and i is then √-1.
        inputs: The columns that drive the system. Maps act on them, and they are not predicted.
        method: "esm" trains the paper's model, in place of the default search.
        branches: The ESM's M. By default it starts with 60, and adds more as needed.
        plot: A .png, .pdf or .svg file in which to draw the answer, or the ESM's training.
        axes: The recording is a field, and these are its array's axes in order, such as "t,y,x".
            An axis of components is called c, and one of runs is called run.
        verbose: The result prints its whole account, and not only 20 lines.
        settings: For the ESM, any of the settings that `ESM` takes, such as {"epochs": 1500}.

    Raises:
        InputError: The input cannot be used. The message says why, and what to do.
    """
    asked = {key: value for key, value in locals().items() if key not in ("plot", "verbose")}
    question = Question.from_keywords(**asked)
    check_plot(plot)
    result = solve(question, verbose)
    if plot:
        save_plot(result, plot)
    return result


def check(source: Any, symmetry: Any, *, verbose: bool = False, **keywords: Any) -> Check:
    """Test whether one map is a symmetry, with no search.

    Args:
        source: Equations or a recording, as for `discover`.
        symmetry: Text such as "x -> -x, y -> -y", "a <-> b", "t -> t + pi", "u[i] -> u[i+1]" or
            ``*_l <-> *_r``. A variable that is not named stays. Or a matrix, or an `Element`.
        verbose: The outcome prints in full, and not only 20 lines.
        **keywords: Those of `discover`. With `reversing`, the map should reverse time.

    Raises:
        InputError: The input cannot be used. The message says why, and what to do.
    """
    with on_one_thread():
        found = check_one(Question.from_keywords(source, **keywords), symmetry, verbose)
    vars(found)["_is_verbose"] = verbose
    return found


def patterns(source: Any, **keywords: Any) -> "Patterns":
    """List the subspaces of states that a finite group, or a network's wiring, keeps invariant.

    Args:
        source: Anything that `discover` takes. Or its `Result`, or the path of a stored one, which
            give the list without the equations.
        **keywords: Those of `discover`.

    Raises:
        InputError: The group is not finite or is too large, or the input cannot be used.
    """
    return patterns_of(Question.from_keywords(source, **keywords))


@on_one_thread()
@np.errstate(all="ignore")
def patterns_of(question: Question) -> "Patterns":
    from equiseek.isotropy.listing import list_patterns
    from equiseek.models.reading import read_model

    if group := _stored(question.source):
        return list_patterns(group, None, _draw_patterns)
    if (source := question.model_source()) is None:
        return list_patterns(solve(question), None, _draw_patterns)
    model = read_model(source, question.model)
    group = solve(question) if question.method == "esm" else from_model(model, question).result
    return list_patterns(group, model, _draw_patterns)


def _stored(source: Any) -> Result | None:
    source = source[0] if isinstance(source, list) and len(source) == 1 else source
    if isinstance(source, str | os.PathLike) and str(source).lower().endswith(".json"):
        return Result.load(source)
    return source if isinstance(source, Result) else None


def _draw_patterns(found: "Patterns") -> "Figure":
    from equiseek.figures.patterns import draw

    return draw(found)


def check_plot(plot: PathLike | None) -> None:
    if plot and Path(plot).suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"--plot {plot}: end the name with one of {', '.join(PLOT_SUFFIXES)}.")


@on_one_thread()
def solve(question: Question, verbose: bool = False) -> Result:
    """The answer by either method, able to draw itself."""
    if question.method != "esm":
        found = answer(question)
        attach(found.result, partial(_draw_answer, found), verbose)
        return found.result
    from equiseek.esm.answering import trained_on

    result = (esm := trained_on(question)).result()
    attach(result, partial(esm.plot, headline(result)), verbose)
    return result


def save_plot(result: "Result | Patterns", path: PathLike) -> None:
    from equiseek.figures.style import save

    save(result.plot(), path)


def _draw_answer(found: Investigation) -> "Figure":
    from equiseek.figures.discovery import draw

    return draw(found.result, found.orbit())
