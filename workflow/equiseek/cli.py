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
from equiseek.places import VERSION
from equiseek.runtime.garbage import collected_rarely

if TYPE_CHECKING:  # the command starts sooner, and limits NumPy's threads, without them
    from equiseek.answers.check import Check
    from equiseek.answers.result import Result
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
EQUATIONS, RECORDINGS = "Equations", "Recordings"
NOT_KEYWORDS = ("files", "equation", "symmetry", "plot", "as_json", "verbose")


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


def _text(usage: str, help_text: str, panel: str | None = RECORDINGS) -> typer.models.OptionInfo:
    """`usage` has the flag's spellings, and then a word for its value, if it takes one."""
    flags = [word for word in usage.split() if word.startswith("-")]
    value = usage.removeprefix(" ".join(flags)).strip() or " "
    return typer.Option(*flags, help=help_text, rich_help_panel=panel, metavar=value)


Dataset = Annotated[str | None, _text("--dataset NAME", "The array, cell, group or sheet to read.")]
Time = Annotated[str | None, _text("--time COLUMN", "The time column: a name, or a number from 1.")]
Trajectory = Annotated[str | None, _text("--trajectory COLUMN", "The column that labels runs.")]
Columns = Annotated[str | None, _text("--columns COLUMNS", "The states, such as x,y or 2,3,10.")]
Derivatives = Annotated[str | None, _text("--derivatives COLUMNS", "Columns of measured rates.")]
Inputs = Annotated[str | None, _text("--inputs COLUMNS", "Columns that drive the system.")]
Step = Annotated[float | None, _text("--dt STEP", "The time step, if no column has times.")]
Axes = Annotated[
    str | None, _text("--axes AXES", "A field's axes in order, such as t,y,x or t,c,x.")
]


Source = Annotated[
    list[Path] | None,
    typer.Argument(metavar="FILES", hidden=True),
]
Equation = Annotated[
    list[str] | None, _text("--equation -e EQUATION", 'Such as "x\' = -x^3". Repeat it.', EQUATIONS)
]
Parameter = Annotated[
    list[str] | None,
    _text("--parameter -p NAME=VALUE", "Such as rho=28, or c=any. Repeat it.", EQUATIONS),
]
Index = Annotated[
    list[str] | None,
    _text("--index NAME=COUNT", "Cells in a ring, such as i=40. Repeat it.", EQUATIONS),
]
Graph = Annotated[
    Path | None, _text("--graph FILE", "Cells in a network: links or a matrix.", EQUATIONS)
]
Directed = Annotated[bool, _text("--directed", "Each link leads one way only.", EQUATIONS)]
IsMap = Annotated[bool, _text("--map", "Each equation gives the next state.", EQUATIONS)]
Complex = Annotated[
    str | None,
    _text("--complex NAMES", "The complex variables, such as z,E. Then i is √-1.", EQUATIONS),
]
Affine = Annotated[
    bool | None,
    _text("--affine/--linear", "Allow any centre, as recordings do by default.", None),
]
AsJson = Annotated[bool, _text("--json", "Print the result as JSON.", None)]
Verbose = Annotated[bool, _text("--verbose", "Print the whole account, not 20 lines.", None)]


def _check_plot(plot: Path | None) -> Path | None:
    if plot:
        from equiseek.api import check_plot

        check_plot(plot)
    return plot


Plot = Annotated[
    Path | None,
    typer.Option(callback=_check_plot, metavar="FILE", help="Draw it: .png, .pdf or .svg."),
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


def _settings(texts: list[str] | None) -> dict[str, Any]:
    """Values are written as in config.yaml."""
    if not texts:
        return {}
    import yaml

    settings = {}
    for key, is_given, value in (text.partition("=") for text in texts):
        try:
            settings[key.strip()] = yaml.safe_load(value if is_given else "[")
        except yaml.YAMLError:
            raise InputError(f"--set {key}: write KEY=VALUE, as in removals=[900,950].") from None
    return settings


def _question(context: typer.Context) -> "Question":
    """From a command's flags, each of which is named after its keyword in `discover`."""
    from equiseek.search.question import Question

    flags = {key: value for key, value in context.params.items() if key not in NOT_KEYWORDS}
    files, equations = context.params["files"], context.params.get("equation")
    if bool(files) == bool(equations):
        raise InputError(
            'Give either a file or equations, as in: equiseek discover -e "x\' = -x^3"'
        )
    flags |= {key: _assignments(flags.get(key)) for key in ("parameters", "indices")}
    flags["settings"] = _settings(flags.get("settings"))
    source = [Path(file) for file in files] if files else _lines(equations or [])
    return Question.from_keywords(source, **flags)


def _show(answer: "Result | Check", as_json: bool, verbose: bool) -> None:
    from equiseek.storage import long_integers

    with long_integers():
        print(
            json.dumps(answer.to_dict()) if as_json else answer.describe(verbose=verbose),
            flush=True,
        )


@app.command(cls=_Command)
def discover(
    context: typer.Context,
    files: Source = None,
    equation: Equation = None,
    parameters: Parameter = None,
    dataset: Dataset = None,
    time: Time = None,
    trajectory: Trajectory = None,
    columns: Columns = None,
    derivatives: Derivatives = None,
    inputs: Inputs = None,
    dt: Step = None,
    axes: Axes = None,
    oracle: Annotated[str | None, _text("--oracle KIND", "polynomial, kernel or network.")] = None,
    affine: Affine = None,
    indices: Index = None,
    graph: Graph = None,
    directed: Directed = False,
    map: IsMap = False,
    complex: Complex = None,
    reversing: Annotated[
        bool, _text("--reversing", "Also seek a map that reverses time.", EQUATIONS)
    ] = False,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="esm", help="esm trains the paper's model, in place of the default search."
        ),
    ] = None,
    branches: Annotated[
        int | None, typer.Option(metavar="M", help="The ESM's number of branches. By default 20.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        _text("--set KEY=VALUE", "A setting of the ESM, such as epochs=1500. Repeat it.", None),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds the random starts.")] = 0,
    plot: Plot = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Find the group of a system of equations, or of recordings.

    FILES are one model (.yaml, .txt, .xml, .ant or .ode), or recordings. Or type equations with -e.
    """
    question = _question(context)
    from equiseek.api import save_plot, solve

    _show(result := solve(question), as_json, verbose)
    if plot:
        save_plot(result, plot)


@app.command(cls=_Command)
def check(
    context: typer.Context,
    symmetry: Annotated[
        list[str],
        typer.Option(metavar="MAP", help='The map, such as "x -> -x, y -> -y" or "a <-> b".'),
    ],
    files: Source = None,
    equation: Equation = None,
    parameters: Parameter = None,
    dataset: Dataset = None,
    time: Time = None,
    trajectory: Trajectory = None,
    columns: Columns = None,
    derivatives: Derivatives = None,
    inputs: Inputs = None,
    dt: Step = None,
    axes: Axes = None,
    affine: Affine = None,
    indices: Index = None,
    graph: Graph = None,
    directed: Directed = False,
    map: IsMap = False,
    complex: Complex = None,
    reversing: Annotated[
        bool, _text("--reversing", "The map should reverse time.", EQUATIONS)
    ] = False,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Test whether one map is a symmetry, with no search. FILES are as for discover."""
    if len(symmetry) > 1:
        raise InputError("Check one map at a time. Separate its parts with commas.")
    question = _question(context)
    from equiseek.search.api import check_one

    _show(check_one(question, symmetry[0]), as_json, verbose)


@app.command(cls=_Command)
def inspect(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILES", hidden=True)],
    dataset: Dataset = None,
    time: Time = None,
    trajectory: Trajectory = None,
    columns: Columns = None,
    derivatives: Derivatives = None,
    inputs: Inputs = None,
    dt: Step = None,
    axes: Axes = None,
    plot: Plot = None,
) -> None:
    """Show how the recordings in FILES are read, without searching."""
    from equiseek.recordings.inspection import describe_recording
    from equiseek.recordings.recording import Recording, read_data

    if not isinstance(recording := read_data(files, _question(context).recording), Recording):
        print(recording.summary, flush=True)
        if plot:
            raise InputError("A field is drawn by `equiseek discover --plot`.")
        return
    print(describe_recording(recording), flush=True)
    if plot:
        from equiseek.figures.recording import draw_series
        from equiseek.figures.style import save

        save(draw_series(recording), plot)


@app.command(cls=_Command)
def init(
    directory: Annotated[Path, typer.Argument(metavar="FOLDER", hidden=True)],
) -> None:
    """Start a study in FOLDER: a Snakefile, its configuration and the cluster profiles."""
    from equiseek.pipeline.scaffold import write_workflow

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
