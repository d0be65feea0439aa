"""Find the symmetry group of a dynamical system from its equations or recordings.

The names in `__all__` are the public interface. Submodules serve the workflow and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from equiseek.errors import InputError
from equiseek.moved import keep_old_names

if TYPE_CHECKING:
    from equiseek.answers.result import Element, Result
    from equiseek.search.api import discover

__all__ = ["Element", "InputError", "Result", "discover"]
_HOMES = {"Element": "answers.result", "Result": "answers.result", "discover": "search.api"}

keep_old_names()


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command can limit NumPy's threads before NumPy starts.
    if name in _HOMES:
        return getattr(import_module(f"equiseek.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'equiseek' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
