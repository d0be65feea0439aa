"""Find the symmetry group of a dynamical system from its equations or recordings.

The names in `__all__` are the public interface. Submodules serve the workflow and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from equiseek.errors import InputError
from equiseek.moved import HOMES as _HOMES
from equiseek.moved import keep_old_names
from equiseek.places import WORKFLOW

if TYPE_CHECKING:
    from equiseek.answers.check import Check
    from equiseek.answers.element import Element
    from equiseek.answers.result import Result
    from equiseek.api import check, discover, patterns
    from equiseek.esm.model import ESM

__all__ = [
    "ESM",
    "WORKFLOW",
    "Check",
    "Element",
    "InputError",
    "Result",
    "check",
    "discover",
    "patterns",
]

keep_old_names()


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command can limit NumPy's threads before NumPy starts.
    if name in _HOMES:
        return getattr(import_module(f"equiseek.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'equiseek' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
