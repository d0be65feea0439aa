"""The library files behind a workflow script. Snakemake does not follow imports by itself."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import equiseek
from equiseek.moved import present_names

ROOT = Path(equiseek.__file__).parent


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
    written = _names(ast.parse(path.read_bytes()))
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


def _names(node: ast.AST) -> Iterator[str]:
    """In "from a import b", either a or a.b may be the module."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names))
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):  # most of the tree, and no import is in one
                yield from _names(child)
