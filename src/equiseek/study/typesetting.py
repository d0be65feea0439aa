"""Compile an article. Typst reads its contents as JSON, so none of that is taken for markup."""

import json
import platform
import shutil
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import typst

from equiseek.storage import package_versions, write_atomically
from equiseek.study.provenance import commit_of_the_code
from equiseek.study.tables import as_words

Rows = list[list[str]]  # a table, with its heading first


def write_article(
    path: Path,
    templates: Sequence[str],
    pictures: Mapping[str, Path],
    contents: Mapping[str, object],
) -> None:
    """The first template is the article, and may import the others. Pictures go by their keys."""
    versions = {"typst": version("typst"), "Python": platform.python_version()}
    made_with = {"commit": commit_of_the_code(), "versions": package_versions() | versions}
    with TemporaryDirectory() as folder:
        for name, picture in pictures.items():
            shutil.copy(picture, Path(folder, name))
        main, *_ = (shutil.copy(each, folder) for each in templates)
        Path(folder, "run.json").write_text(json.dumps({**contents, **made_with}))
        write_atomically(path, typst.compile(main, root=folder, ignore_system_fonts=True))


def rows_of(table: pd.DataFrame) -> Rows:
    return [list(table.columns), *as_words(table).to_numpy().tolist()]
