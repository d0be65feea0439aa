"""The library files behind a workflow script. Snakemake does not follow imports by itself."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import equiseek
from equiseek.moved import present_names

ROOT = Path(equiseek.__file__).parent
# Parsing the whole library would add a second to every start of Snakemake.
_IMPORT = re.compile(r"(?m)^\s*(?:from +(equiseek[\w.]*) +)?import +(\([^)]*\)|.*)")
_FOR_TYPES = re.compile(r"(?m)^if TYPE_CHECKING:.*\n(?:(?: .*)?\n)*")


def files_behind(script: Path) -> list[Path]:
    """Every module that the script imports, directly or not, at its top or inside a function."""
    found: set[Path] = set()
    waiting = [script]
    while waiting:
        new = _imported_by(waiting.pop()) - found
        found |= new
        waiting += new
    return sorted(found)


@cache
def _imported_by(path: Path) -> set[Path]:
    written = _names(path.read_text(encoding="utf-8"))
    names = {present for name in written for present in present_names(name)}
    # The package loads its public names on first use.
    names |= {
        f"equiseek.{home}" for name, home in equiseek._HOMES.items() if f"equiseek.{name}" in names
    }
    files = (
        ROOT.parent / f"{name.replace('.', '/')}.py"
        for name in names
        if name.startswith("equiseek.")
    )
    return {file for file in files if file.is_file()}


def _names(source: str) -> Iterator[str]:
    """In "from a import b", either a or a.b may be the module."""
    for module, listed in _IMPORT.findall(_FOR_TYPES.sub("", source)):
        names = re.findall(r"[\w.]+", re.sub("#.*", "", listed))
        yield from (module, *(f"{module}.{name}" for name in names)) if module else names
