"""The `equiseek` command."""

import io
import json
import logging
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
import typer.core

from equiseek.errors import InputError
from equiseek.flags import (
    OF_EQUATIONS,
    OF_RECORDINGS,
    OF_THE_MAPS,
    OF_THE_SEARCH,
    AsJson,
    Latex,
    Plot,
    Verbose,
    asking,
    option,
)
from equiseek.places import VERSION
from equiseek.runtime.garbage import collected_rarely
from equiseek.runtime.tensorflow import configure_tensorflow

if TYPE_CHECKING:  # the command starts sooner, and limits NumPy's threads, without it
    from equiseek.search.question import Question


class _PlainHelp:
    """Typer would print the Python type of --help."""

    def get_help_option(self, context: Any) -> Any:
        option = super().get_help_option(context)  # type: ignore[misc]
        option.metavar = " "
        return option


class _Command(_PlainHelp, typer.core.TyperCommand): ...


class _Group(_PlainHelp, typer.core.TyperGroup): ...


app = typer.Typer(
    cls=_Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(VERSION)
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, metavar=" ", help="Print the version."),
    ] = False,
) -> None:
    """Find the symmetry group of a dynamical system."""


def _print(text: str) -> None:
    try:
        print(text, flush=True)
    except OSError as error:
        if isinstance(error, BrokenPipeError):  # as under `head`, which Typer takes quietly
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit tries again
        raise InputError(f"Cannot write the answer: {error.strerror}. Send it elsewhere.") from None


def _show(answer: Any, as_json: bool, verbose: bool, latex: bool = False) -> None:
    from equiseek.storage import long_integers

    with long_integers():
        if as_json:
            _print(json.dumps(answer.to_dict()))
        else:
            _print(answer.latex() if latex else answer.describe(verbose=verbose))


@app.command(cls=_Command)
@asking(OF_EQUATIONS, OF_RECORDINGS, OF_THE_MAPS, OF_THE_SEARCH)
def discover(
    question: "Question",
    plot: Plot = None,
    as_json: AsJson = False,
    latex: Latex = False,
    verbose: Verbose = False,
) -> None:
    """Find the group of a system of equations, or of recordings.

    FILES are one model (.yaml, .txt, .xml, .ant, .ode or file.py:function), or recordings. Or type
    equations with -e.
    """
    from equiseek.api import save_plot, solve

    _show(result := solve(question), as_json, verbose, latex)
    if plot:
        save_plot(result, plot)


@app.command(cls=_Command)
@asking(OF_EQUATIONS, OF_RECORDINGS, OF_THE_MAPS, OF_THE_SEARCH)
def patterns(
    question: "Question",
    pattern: Annotated[int | None, option("--pattern K", "Print that row in full.")] = None,
    state: Annotated[
        str | None, option("--state X", "Print the pattern of a state: 1,1,0.")
    ] = None,
    tolerance: Annotated[float | None, option("--tolerance SHARE", "For --state.")] = None,
    plot: Plot = None,
    as_json: AsJson = False,
    latex: Latex = False,
    verbose: Verbose = False,
) -> None:
    """List the symmetric and synchronous states that the flow never leaves.

    FILES are as for discover, or the .json file of a stored answer.
    """
    from equiseek.api import patterns_of, save_plot

    if pattern is not None and state is not None:
        raise InputError("Give either --pattern or --state.")
    found = patterns_of(question)
    if state is not None:
        pattern = found.index(found.of(state.strip("()[] ").replace(",", " ").split(), tolerance))
    if pattern is None:
        _show(found, as_json, verbose, latex)
    elif pattern not in range(len(found)):
        raise InputError(f"--pattern: give the number of a row, from 0 to {len(found) - 1}.")
    elif as_json:
        _print(json.dumps(found.to_dict() | {"patterns": [found[pattern].to_dict(in_full=True)]}))
    else:
        from equiseek.isotropy.wording import in_full, one_in_latex

        _print(one_in_latex(found[pattern]) if latex else in_full(pattern, found[pattern]))
    if plot:
        save_plot(found, plot)


@app.command(cls=_Command)
@asking(OF_EQUATIONS, OF_RECORDINGS, OF_THE_MAPS, {"seed": OF_THE_SEARCH["seed"]})
def check(
    question: "Question",
    symmetry: Annotated[
        list[str], option("--symmetry MAP", 'The map, such as "x -> -x, y -> -y" or "a <-> b".')
    ],
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Test whether one map is a symmetry, with no search. FILES are as for discover."""
    if len(symmetry) > 1:
        raise InputError("Check one map at a time. Separate its parts with commas.")
    from equiseek.search.api import check_one

    _show(check_one(question, symmetry[0], verbose), as_json, verbose)


@app.command(cls=_Command)
@asking(OF_RECORDINGS)
def inspect(question: "Question", plot: Plot = None, as_json: AsJson = False) -> None:
    """Show how the recordings in FILES are read, without searching."""
    from equiseek.recordings.inspection import as_plain, describe_recording
    from equiseek.recordings.recording import Recording, read_data

    recording = read_data(question.source, question.recording)
    if as_json:
        _print(json.dumps(as_plain(recording)))
    else:
        _print(
            describe_recording(recording) if isinstance(recording, Recording) else recording.summary
        )
    if plot:
        from equiseek.figures.recording import draw_series
        from equiseek.figures.style import save

        if not isinstance(recording, Recording):
            raise InputError("A field is drawn by `equiseek discover --plot`.")
        save(draw_series(recording), plot)


@app.command(cls=_Command)
def init(
    directory: Annotated[Path, typer.Argument(metavar="FOLDER", hidden=True)],
) -> None:
    """Start a study in FOLDER: a Snakefile, its configuration and the cluster profiles."""
    from equiseek.scaffold import write_workflow

    write_workflow(directory)
    print(
        f"Wrote a study to {directory}. There, `snakemake` reproduces the paper. For your own "
        "systems, add them to config.yaml and run `snakemake mine`."
    )


def main() -> None:
    # The search multiplies many small matrices, for which threads only get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator reserves a gigabyte, which counts where the address space is limited.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if "TF_NUM_INTRAOP_THREADS" not in os.environ:
        configure_tensorflow(1)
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
