"""An object in a Python file that the user has named on purpose, as in `model.py:rhs`."""

import ast
import importlib.util
import os
import re
import sys
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from equiseek.errors import InputError, did_you_mean

_FORM = re.compile(r"(.+\.py):([^\W\d]\w*)")


def is_a_reference(text: Any) -> bool:
    return isinstance(text, str | os.PathLike) and bool(_FORM.fullmatch(str(text)))


@dataclass(frozen=True)
class Reference:
    path: Path
    name: str

    @classmethod
    def of(cls, text: Any, key: str = "model") -> Self:
        if not (match := _FORM.fullmatch(str(text))):
            raise InputError(f"{key}: write '{text}' as file.py:name.")
        return cls(Path(match[1]), match[2])

    def require_defined(self, is_a_subclass: bool = False) -> None:
        """As far as the file's text shows that. The file is not run."""
        if not self.path.is_file():
            raise InputError(f"{self.path} is not a file. Check the path.")
        try:
            tree = ast.parse(self.path.read_bytes(), str(self.path))
        except (SyntaxError, ValueError) as error:
            raise InputError(f"{self.path} is not valid Python: {error}") from None
        bound = {name: node for node in ast.walk(tree) for name in _bound_by(node)}
        if self.name not in bound and "*" not in bound:
            raise InputError(self._lacks(list(bound)))
        node = bound.get(self.name)
        has_no_base = isinstance(node, ast.ClassDef) and not node.bases
        if is_a_subclass and (has_no_base or isinstance(node, ast.FunctionDef)):
            raise InputError(f"{self.name} in {self.path} is no subclass of equiseek.ESM.")

    def load(self) -> Any:
        """Run the file as a module, which may import those beside it."""
        self.require_defined()
        path = self.path.resolve()
        name = f"{path.stem}_{zlib.crc32(bytes(path)):x}"
        specification = importlib.util.spec_from_file_location(name, path)
        assert specification and specification.loader
        sys.modules[name] = module = importlib.util.module_from_spec(specification)
        if str(path.parent) not in sys.path:
            sys.path.insert(0, str(path.parent))
        try:
            # From its text: a cached copy goes by whole seconds, and can miss a quick edit.
            exec(compile(path.read_bytes(), str(path), "exec"), vars(module))  # noqa: S102
        except (Exception, SystemExit) as error:  # the user's own code can raise anything
            raise InputError(f"{self.path} raised {type(error).__name__}: {error}") from error
        if not hasattr(module, self.name):
            raise InputError(self._lacks(list(vars(module))))
        return getattr(module, self.name)

    def _lacks(self, names: list[str]) -> str:
        return f"{self.path} does not define '{self.name}'.{did_you_mean(self.name, names)}"


def _bound_by(node: ast.AST) -> list[str]:
    if isinstance(node, ast.ClassDef | ast.FunctionDef):
        return [node.name]
    if isinstance(node, ast.Import | ast.ImportFrom):
        return [alias.asname or alias.name for alias in node.names]
    return [node.id] if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) else []
