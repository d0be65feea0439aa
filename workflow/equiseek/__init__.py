"""Find the symmetry group of a dynamical system from its equations or recordings.

The names in `__all__` are the public interface. Submodules serve the workflow and may change.
"""

from typing import TYPE_CHECKING, Any

from equiseek.errors import InputError
from equiseek.groups.result import Element, Result

if TYPE_CHECKING:
    from equiseek.search.api import discover

__all__ = ["Element", "InputError", "Result", "discover"]


def __getattr__(name: str) -> Any:
    # Workflow jobs import this package, and most of them never search.
    if name == "discover":
        from equiseek.search.api import discover

        return discover
    raise AttributeError(f"module 'equiseek' has no attribute {name!r}")
