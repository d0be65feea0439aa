"""Track a script and the modules behind it by what they do, and not by how they are written."""

import ast
import hashlib
import sys
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from equiseek.moved import HOMES, present_names
from equiseek.places import PACKAGE, PROJECT
from equiseek_pipeline.file_digests import memory_of

ROOTS = {
    "equiseek": PACKAGE.parent,
    "equiseek_pipeline": PACKAGE.parent,
    "paper": PROJECT / "workflow",
    "benchmarks": PROJECT / "workflow",
}
# Modules that a job imports, and that cannot change what it writes.
PARSER = ("equiseek.dynamics.building",)  # `simulate` tracks the equations that it gives
FOR_PRUNING = (*PARSER, "equiseek.esm.given", "equiseek.figures")
FOR_REMOVALS = (*FOR_PRUNING, "equiseek.esm.verdict", "equiseek.answers")
FOR_TRAINING = (*FOR_REMOVALS, "equiseek.esm.removals", "equiseek_pipeline.lookahead")


def code_digest(script: Path, without: Collection[str] = ()) -> str:
    """Comments, docstrings and formatting do not count."""
    parts = sorted(_read(path)[0] for path in [script, *files_behind(script, without)])
    memory_of(_MEMORY).keep()
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]


def files_behind(script: Path, without: Collection[str] = ()) -> list[Path]:
    """Every module that the script imports, directly or not, at its top or inside a function."""
    found: set[Path] = set()
    waiting, skipped = [script], tuple(f"{name}." for name in without)
    while waiting:
        modules = _modules_imported_by(waiting.pop())
        new = {path for name, path in modules.items() if not f"{name}.".startswith(skipped)} - found
        found |= new
        waiting += new
    return sorted(found)


@cache
def _modules_imported_by(path: Path) -> dict[str, Path]:
    names = {present for name in _read(path)[1] for present in present_names(name)}
    # The package loads its public names on first use.
    names |= {f"equiseek.{v}" for k, v in HOMES.items() if f"equiseek.{k}" in names}
    files = {name: ROOTS[name.split(".")[0]] / f"{name.replace('.', '/')}.py" for name in names}
    return {name: file for name, file in files.items() if file.is_file()}


_MEMORY = f"code-{sys.implementation.cache_tag}"  # syntax trees differ between Python's versions


@cache
def _read(path: Path) -> tuple[str, list[str]]:
    digest, names = memory_of(_MEMORY).recall(path, _digest_and_imports)
    return digest, names


def _digest_and_imports(path: Path) -> tuple[str, list[str]]:
    try:
        tree = ast.parse(path.read_bytes())
    except SyntaxError:  # the job that imports it will say where
        return "not valid", []
    imports = {name for name in _without_prose(tree) if name.split(".")[0] in ROOTS}
    return hashlib.sha256(ast.dump(tree).encode()).hexdigest(), sorted(imports)


def _without_prose(node: Any) -> Iterator[str]:
    """Take docstrings, and imports for types alone, out of the tree. Give the other imports."""
    for part in ("body", "orelse", "finalbody", "handlers", "cases"):
        statements = getattr(node, part, [])
        statements[:] = [each for each in statements if not _is_prose(each)]
        for each in statements:
            if isinstance(each, ast.Import):
                yield from (alias.name for alias in each.names)
            elif isinstance(each, ast.ImportFrom):  # in "from a import b", a.b may be the module
                yield from (f"{each.module}", *(f"{each.module}.{a.name}" for a in each.names))
            yield from _without_prose(each)


def _is_prose(statement: ast.AST) -> bool:
    if isinstance(statement, ast.If):
        return getattr(statement.test, "id", None) == "TYPE_CHECKING" and not statement.orelse
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
