"""Track a script and the modules behind it by what they do, and not by how they are written."""

import ast
import hashlib
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from equiseek import HOMES
from equiseek.models.formats.python_files import Reference
from equiseek.places import PACKAGE
from equiseek.study.file_digests import OF_CODE, memory_of

# Modules that a job imports, and that cannot change what it writes.
# `simulate` tracks the equations that the parser gives.
PARSER = tuple(f"equiseek.dynamics.{name}" for name in ("building", "parser"))
FOR_PRUNING = (*PARSER, "equiseek.models", "equiseek.esm.given", "equiseek.figures")
FOR_EXPERIMENTS = (
    "equiseek.figures",
    "equiseek.esm.verdict",
    "equiseek.esm.recorded",
    "equiseek.answers",
)
FOR_TRAINING = (*FOR_PRUNING, "equiseek.esm.removals", "equiseek.esm.verdict", "equiseek.answers")


@cache
def code_digest(script: Path, without: Collection[str] = ()) -> str:
    """Comments, docstrings and formatting do not count."""
    parts = sorted(_read(path)[0] for path in [script, *files_behind(script, without)])
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]


def files_behind(script: Path, without: Collection[str] = ()) -> list[Path]:
    """Every module that the script imports, directly or not, at its top or inside a function."""
    found: set[Path] = set()
    waiting, skipped = [script], tuple(f"{name}." for name in without)
    while waiting:
        modules = _modules_imported_by(waiting.pop(), script.parent)
        new = {path for name, path in modules.items() if not f"{name}.".startswith(skipped)} - found
        found |= new
        waiting += new
    return sorted(found)


@cache
def _modules_imported_by(path: Path, scripts: Path) -> dict[str, Path]:
    """Those of the library, and those that lie beside the script."""
    names = {*_read(path)[1]}
    # The package loads its public names on first use.
    names |= {f"equiseek.{v}" for k, v in HOMES.items() if f"equiseek.{k}" in names}
    roots = {name: PACKAGE.parent if name.startswith("equiseek.") else scripts for name in names}
    files = {name: root / f"{name.replace('.', '/')}.py" for name, root in roots.items()}
    return {name: file for name, file in files.items() if file.is_file()}


@cache
def _read(path: Path) -> tuple[str, list[str]]:
    digest, names = memory_of(OF_CODE).recall(path, _digest_and_imports)
    return digest, names


def _digest_and_imports(path: Path) -> tuple[str, list[str]]:
    try:
        tree = ast.parse(path.read_bytes())
    except SyntaxError:  # the job that imports it will say where
        return "not valid", []
    imports = set(_without_prose(tree))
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


def python_files_of(reference: Reference) -> list[Path]:
    """A file of the user's, and the modules beside it that it imports."""
    beside = files_behind(reference.path, without=("equiseek",)) if reference.path.is_file() else []
    return list(dict.fromkeys([reference.path, *beside]))
