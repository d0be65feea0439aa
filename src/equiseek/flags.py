"""The flags that the commands share, and the question that they put."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from equiseek.errors import InputError

if TYPE_CHECKING:  # the command starts sooner, and limits NumPy's threads, without it
    from equiseek.search.question import Question

EQUATIONS, RECORDINGS = "Equations", "Recordings"


def option(usage: str, help_text: str, panel: str | None = None) -> typer.models.OptionInfo:
    """`usage` has the flag's spellings, and then a word for its value, if it takes one."""
    flags = [word for word in usage.split() if word.startswith("-")]
    value = usage.removeprefix(" ".join(flags)).strip() or " "
    return typer.Option(*flags, help=help_text, rich_help_panel=panel, metavar=value)


def _check_plot(plot: Path | None) -> Path | None:
    if plot:
        from equiseek.api import check_plot

        check_plot(plot)
    return plot


Verbose = Annotated[bool, option("--verbose", "Print the whole account, not one screen.")]
AsJson = Annotated[bool, option("--json", "Print the result as JSON.")]
Latex = Annotated[bool, option("--latex", "Print it as LaTeX, for amsmath.")]
Plot = Annotated[
    Path | None,
    typer.Option(callback=_check_plot, metavar="FILE", help="Draw it: .png, .pdf or .svg."),
]


# Each flag is named after its keyword in `discover`.
OF_RECORDINGS: dict[str, Any] = {
    "dataset": (str, "--dataset NAME", "The array, cell, group or sheet to read."),
    "time": (str, "--time COLUMN", "The time column: a name, or a number from 1."),
    "trajectory": (str, "--trajectory COLUMN", "The column that labels runs."),
    "columns": (str, "--columns COLUMNS", "The states, such as x,y or 2,3,10."),
    "derivatives": (str, "--derivatives COLUMNS", "Columns of measured rates."),
    "inputs": (str, "--inputs COLUMNS", "Columns that drive the system."),
    "dt": (float, "--dt STEP", "The time step, if no column has times."),
    "axes": (str, "--axes AXES", "A field's axes in order, such as t,y,x or t,c,x."),
}
OF_EQUATIONS: dict[str, Any] = {
    "equation": (list[str], "--equation -e EQUATION", 'Such as "x\' = -x^3". Repeat it.'),
    "parameters": (list[str], "--parameter -p NAME=VALUE", "Such as rho=28, or c=any. Repeat it."),
    "indices": (list[str], "--index NAME=COUNT", "Cells in a ring, such as i=40. Repeat it."),
    "graph": (Path, "--graph FILE", "Cells in a network: links or a matrix."),
    "directed": (bool, "--directed", "Each link leads one way only."),
    "variables": (str, "--variables NAMES", "Of a Python function's state, such as x,v."),
    "dimension": (int, "--dimension N", "The length of a Python function's state."),
    "map": (bool, "--map", "Each equation gives the next state."),
    "complex": (str, "--complex NAMES", "The complex variables, such as z,E. Then i is √-1."),
    "reversing": (bool, "--reversing", "Seek, or check, a map that reverses time."),
}
OF_THE_MAPS: dict[str, Any] = {
    "affine": (bool, "--affine/--linear", "Allow any centre, as recordings do by default."),
}
OF_THE_SEARCH: dict[str, Any] = {
    "seed": (int, "--seed N", "Seeds the random starts."),
    "oracle": (str, "--oracle KIND", "A recording's model: polynomial, kernel or network."),
    "method": (str, "--method esm", "Train the paper's model, in place of the default search."),
    "branches": (int, "--branches M", "The ESM's number of branches. By default, as needed."),
    "settings": (list[str], "--set KEY=VALUE", "Of the ESM, such as epochs=1500. Repeat it."),
}
PANELS = ((EQUATIONS, OF_EQUATIONS), (RECORDINGS, OF_RECORDINGS))
Command = Callable[..., None]


def asking(*groups: dict[str, Any]) -> Callable[[Command], Command]:
    """Give a command FILES and these flags. It gets them as one argument, the question."""
    files = Annotated[list[Path] | None, typer.Argument(metavar="FILES", hidden=True)]
    shared: dict[str, Any] = {"files": files}
    for group in groups:
        panel = next((title for title, flags in PANELS if flags is group), None)
        for name, (kind, usage, text) in group.items():
            shared[name] = Annotated[kind | None, option(usage, text, panel)]

    def with_flags(command: Command) -> Command:
        @wraps(command)
        def asked(**given: Any) -> None:
            command(_question({name: given.pop(name) for name in shared}), **given)

        by_name = inspect.Parameter.KEYWORD_ONLY
        own = [p.replace(kind=by_name) for p in inspect.signature(command).parameters.values()][1:]
        more = [
            inspect.Parameter(k, by_name, default=None, annotation=v) for k, v in shared.items()
        ]
        vars(asked)["__signature__"] = inspect.Signature([*own, *more])
        asked.__annotations__ = {each.name: each.annotation for each in [*own, *more]}
        return asked

    return with_flags


def _question(flags: dict[str, Any]) -> "Question":
    from equiseek.search.question import Question

    files, equations = flags.pop("files"), flags.pop("equation", None)
    if bool(files) == bool(equations):
        raise InputError(
            'Give either a file or equations, as in: equiseek discover -e "x\' = -x^3"'
        )
    flags |= {key: _assignments(flags.get(key)) for key in ("parameters", "indices")}
    if names := flags.get("variables"):
        flags["variables"] = [name.strip() for name in names.split(",")]
    flags["settings"] = _settings(flags.get("settings"))
    source = [Path(file) for file in files] if files else _lines(equations)
    return Question.from_keywords(source, **flags)


def _lines(equations: list[str]) -> str:
    if not any("=" in line for line in equations):
        from equiseek.models.notations import refuse_foreign_syntax

        refuse_foreign_syntax("\n".join(equations))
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
