"""What an answer of the ESM says of its training, and why it may have no group."""

from equiseek.answers.notation import plural
from equiseek.esm.model import ESM

USE_THE_DEFAULT = "The default method can use it: leave out `--method esm`, or `esm:`."
DRIVEN = (
    "These equations use the time, so a symmetry may shift it, and the ESM seeks linear maps only. "
    f"Add --linear to seek those all the same. {USE_THE_DEFAULT}"
)
CONTINUOUS = (
    "A continuous family of maps holds, and the ESM can list only a finite group. The default "
    "method gives its generators."
)
NONE_LEFT = "The first removal left no branch. Use more branches, or another seed."
NONE_HOLDS = "No trained matrix passes the check. Use more branches, or another seed."
UNCLOSED = (
    "The matrices that hold do not close into a finite group. If there is a continuous symmetry, "
    "the default method gives its generators."
)


def account_of(esm: ESM, order: int) -> str:
    assert esm.state.first is not None
    return (
        f"ESM with M = {esm.experiment.branches} and seed {esm.experiment.seed}: "
        f"{esm.state.first.converged.sum()} passed the first removal, and {len(esm.matrices)} the "
        f"second. Those that pass the check generate {plural(order, 'element')}."
    )


def missed(default_headline: str) -> str:
    return (
        f"Training missed elements. The default method finds more: {default_headline}. "
        "Use more branches, or another seed."
    )


def beside(default_headline: str) -> str:
    return f"Training can miss elements. The default method gives: {default_headline}."
