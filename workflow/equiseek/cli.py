"""The `equiseek` command."""

import io
import json
import logging
import os
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from equiseek.errors import InputError
from equiseek.runtime.garbage import collected_rarely

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
EQUATIONS, RECORDINGS = "Equations", "Recordings"
PLOT_SUFFIXES = (".png", ".pdf", ".svg")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(version("equiseek"))
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Find the symmetry group of a dynamical system."""


def _text(flag: str, help_text: str, panel: str = RECORDINGS) -> typer.models.OptionInfo:
    return typer.Option(*flag.split(), help=help_text, rich_help_panel=panel)


Dataset = Annotated[str | None, _text("--dataset", "The array, cell, group or sheet to read.")]
Time = Annotated[str | None, _text("--time", "The time column: a name, or a number from 1.")]
Trajectory = Annotated[str | None, _text("--trajectory", "The column that labels runs.")]
Columns = Annotated[str | None, _text("--columns", "The states, such as x,y or 2,3,10.")]
Derivatives = Annotated[str | None, _text("--derivatives", "Columns of measured rates.")]
Step = Annotated[float | None, _text("--dt", "The time step, if no column has times.")]


def _check_plot(plot: Path | None) -> Path | None:
    if plot and plot.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"--plot {plot}: end the name with one of {', '.join(PLOT_SUFFIXES)}.")
    return plot


Plot = Annotated[
    Path | None, typer.Option(callback=_check_plot, help="Draw it: .png, .pdf or .svg.")
]


def _lines(equations: list[str]) -> str:
    if not any("=" in line for line in equations):
        raise InputError(f"{equations[0][:80]!r} has no '='. Write it as x' = expression.")
    return "\n".join(equations)


def _assignments(texts: list[str] | None) -> dict[str, str]:
    if not texts:
        return {}
    from equiseek.models.statements import split_statements

    pairs = [(each.left, each.right) for each in split_statements(texts)]
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"{' '.join(texts)}: a name is given twice. Keep one of them.")
    return dict(pairs)


@app.command()
def discover(
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="A model (.yaml, .xml, .ant or .ode), or recordings."),
    ] = None,
    equation: Annotated[
        list[str] | None, _text("--equation -e", 'Such as "x\' = -x^3". Repeat it.', EQUATIONS)
    ] = None,
    parameter: Annotated[
        list[str] | None, _text("--parameter -p", "Such as rho=28, or c=any. Repeat it.", EQUATIONS)
    ] = None,
    dataset: Dataset = None,
    time: Time = None,
    trajectory: Trajectory = None,
    columns: Columns = None,
    derivatives: Derivatives = None,
    dt: Step = None,
    oracle: Annotated[str | None, _text("--oracle", "polynomial, kernel or network.")] = None,
    affine: Annotated[
        bool | None,
        typer.Option("--affine/--linear", help="Allow any centre, as recordings do by default."),
    ] = None,
    index: Annotated[
        list[str] | None, _text("--index", "Cells in a ring, such as i=40. Repeat it.", EQUATIONS)
    ] = None,
    graph: Annotated[
        Path | None, _text("--graph", "Cells in a network: links or a matrix.", EQUATIONS)
    ] = None,
    directed: Annotated[
        bool, _text("--directed", "Each link leads one way only.", EQUATIONS)
    ] = False,
    is_map: Annotated[
        bool, _text("--map", "Each equation gives the next state.", EQUATIONS)
    ] = False,
    reversing: Annotated[
        bool, _text("--reversing", "Also seek a map that reverses time.", EQUATIONS)
    ] = False,
    seed: Annotated[int, typer.Option(help="Seeds the random starts.")] = 0,
    plot: Plot = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Find the group of a system of equations, or of recordings."""
    if bool(files) == bool(equation):
        raise InputError(
            'Give either a file or equations, as in: equiseek discover -e "x\' = -x^3"'
        )
    from equiseek.models.options import ModelOptions
    from equiseek.recordings.options import RecordingOptions
    from equiseek.search.api import answer
    from equiseek.search.question import Question
    from equiseek.storage import long_integers

    model = ModelOptions(
        parameters=_assignments(parameter),
        indices=_assignments(index),
        graph=graph,
        directed=directed,
        map=is_map,
    )
    recording = RecordingOptions(
        dataset=dataset,
        time=time,
        trajectory=trajectory,
        columns=columns,
        derivatives=derivatives,
        dt=dt,
    )
    source = files or _lines(equation or [])
    result, orbit = answer(Question(source, model, recording, affine, seed, reversing, oracle))
    with long_integers():
        print(json.dumps(result.to_dict()) if as_json else result, flush=True)
    if plot:
        from equiseek.figures.discovery import draw
        from equiseek.figures.style import save

        save(draw(result, orbit()), plot)


@app.command()
def inspect(
    files: Annotated[list[Path], typer.Argument(help="Recordings.")],
    dataset: Dataset = None,
    time: Time = None,
    trajectory: Trajectory = None,
    columns: Columns = None,
    derivatives: Derivatives = None,
    dt: Step = None,
    plot: Plot = None,
) -> None:
    """Show how recordings are read, without searching."""
    from equiseek.recordings.inspection import describe_recording
    from equiseek.recordings.options import RecordingOptions
    from equiseek.recordings.recording import read_recording

    options = RecordingOptions(
        dataset=dataset,
        time=time,
        trajectory=trajectory,
        columns=columns,
        derivatives=derivatives,
        dt=dt,
    )
    recording = read_recording(files, options)
    print(describe_recording(recording), flush=True)
    if plot:
        from equiseek.figures.recording import draw_series
        from equiseek.figures.style import save

        save(draw_series(recording), plot)


@app.command()
def init(directory: Annotated[Path, typer.Argument(help="Where to write it.")]) -> None:
    """Write the Snakemake workflow and its configuration into a directory."""
    from equiseek.pipeline.scaffold import write_workflow

    write_workflow(directory)
    print(f"Wrote the workflow to {directory}. Run `snakemake` there.")


def main() -> None:
    # The search multiplies many small matrices, for which threads only get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # names may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    log = logging.getLogger("equiseek")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        with collected_rarely():
            app()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
