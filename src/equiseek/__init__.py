"""Find the symmetry group of a dynamical system from its equations or recordings.

The names in `__all__` are the public interface. Submodules serve the workflow and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from equiseek.errors import InputError
from equiseek.places import WORKFLOW

if TYPE_CHECKING:
    from equiseek.answers.check import Check
    from equiseek.answers.element import Element
    from equiseek.answers.result import Result
    from equiseek.api import check, discover, patterns
    from equiseek.esm.model import ESM
    from equiseek.isotropy.listing import Patterns
    from equiseek.isotropy.pattern import Pattern

__all__ = [
    "ESM",
    "WORKFLOW",
    "Check",
    "Element",
    "InputError",
    "Pattern",
    "Patterns",
    "Result",
    "check",
    "discover",
    "patterns",
]

# Each is loaded on first use, so that the command can limit NumPy's threads before NumPy starts.
HOMES = {
    "Check": "answers.check",
    "ESM": "esm.model",
    "Element": "answers.element",
    "Pattern": "isotropy.pattern",
    "Patterns": "isotropy.listing",
    "Result": "answers.result",
    "check": "api",
    "discover": "api",
    "patterns": "api",
}


def __getattr__(name: str) -> Any:
    if name in HOMES:
        return getattr(import_module(f"equiseek.{HOMES[name]}"), name)
    raise AttributeError(f"module 'equiseek' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
