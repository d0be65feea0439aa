"""The lines that a finished workflow prints."""

from collections.abc import Mapping
from itertools import groupby
from pathlib import Path

from equiseek.answers.result import Result


def summarise(group_files: list[Path], failures: Mapping[str, str] | None = None) -> str:
    """`failures` say what went wrong, by entry."""
    lines = []
    for folder, paths in groupby(group_files, lambda path: path.parent):
        lines.append(f"\nGroups in {folder}/")
        for path in paths:
            result = Result.load(path)
            found = f"{result.name}, order {result.order}" if result.order else result.verdict
            lines.append(f"  {path.stem:<24}{found}{': ' + result.reason if result.reason else ''}")
        if folder.name == "groups":
            lines.append(
                f"Figures are in {folder.parent}/figures/, tables in {folder.parent}/tables/"
            )
            if (page := folder.parent / "index.html").exists():
                lines.append(f"Open {page} to see them all.")
    if (page := Path("results/discover/index.html")).exists():
        lines.append(f"Open {page} to see your own systems.")
    if failures:
        lines.append(
            f"\nFailures, in {len(failures)} of your systems. The next run tries them again."
        )
        lines += [f"  {name}: {' '.join(reason.split())}" for name, reason in failures.items()]
    return "\n".join(lines)
