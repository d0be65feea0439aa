"""A job's recipe: a small input file that changes when its settings, code or data do.

Snakemake compares settings only while it has its records in .snakemake/, does not follow a
script's imports, and misses data that are replaced by an older file. It always compares dates. So
a recipe holds a digest of each of the three, and is written anew only when one of them differs.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from equiseek.errors import InputError
from equiseek.storage import load_json, save_json
from equiseek.study.code_digests import code_digest
from equiseek.study.engine import Engine
from equiseek.study.file_digests import digests_of, keep_digests

FOLDER = Path("results/.recipes")


class Recipes:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._scratch: TemporaryDirectory[str] | None = None

    def file(
        self, rule: str, wildcards: Any, sources: Iterable[str] = (), without: tuple[str, ...] = ()
    ) -> str:
        """The up-to-date recipe of one job. The modules in `without` cannot affect its result."""
        # A folder each, since Snakemake lists a folder once, and would miss what is added later.
        path = FOLDER / ".".join([rule, *wildcards]) / "recipe.json"
        if not self._engine.is_planning:
            return str(path)
        recipe = {
            "settings": _digest(self._engine.params_of(rule, wildcards)),
            "code": code_digest(self._engine.script_of(rule), without),
            # A file that a rule makes may not exist yet, and is left to Snakemake.
            "data": _digest(digests_of(filter(self.is_given, sources))),
        }
        if self._engine.may_write:
            keep_digests()
        if not _holds(path, recipe):
            path = path if self._engine.may_write else self._in_scratch(path)
            save_json(path, recipe)
        return str(path)

    def is_given(self, source: str) -> bool:
        """Whether the user supplies this file, as no rule makes it."""
        return not self._engine.has_a_rule_for(source)

    def _in_scratch(self, path: Path) -> Path:
        """A dry run leaves the study alone, and still sees a new file."""
        self._scratch = self._scratch or TemporaryDirectory()
        return Path(self._scratch.name, path.relative_to(FOLDER))


def require_file(path: str) -> None:
    if not Path(path).is_file():
        raise InputError(f"{path} is not a file, and no rule makes it. Check the path.")


def _digest(values: object) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:16]


def _holds(path: Path, recipe: Mapping[str, str]) -> bool:
    with suppress(InputError):
        return recipe.items() <= load_json(path).items()
    return False
