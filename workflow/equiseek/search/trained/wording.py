"""What an answer of the ESM says of its training, and why it may have no group."""

from equiseek.answers.notation import plural
from equiseek.storage import Record

USE_THE_DEFAULT = "The default method can use it: leave out `--method esm`, or `esm:`."
CONTINUOUS = (
    "A continuous family of maps holds, and the ESM can list only a finite group. The default "
    "method gives its generators."
)
MAY_MISS = "Training can miss elements. The default method looks further."
NONE_LEFT = "The first removal left no branch. Use more branches, or another seed."
NONE_HOLDS = "No trained matrix passes the check. Use more branches, or another seed."
UNCLOSED = (
    "The matrices that hold do not close into a finite group. If there is a continuous symmetry, "
    "the default method gives its generators."
)


def account_of(run: Record, order: int) -> str:
    return (
        f"ESM with M = {run.settings['branches']} and seed {run.settings['seed']}: "
        f"{run['converged'].sum()} branches passed the first removal, and {run['alive'].sum()} "
        f"the second. Those that pass the check generate {plural(order, 'element')}."
    )
