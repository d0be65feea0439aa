"""The lines that a finished workflow prints."""

from itertools import groupby
from pathlib import Path

from equiseek.answers.result import Result


def summarise(group_files: list[Path]) -> str:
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
    return "\n".join(lines)
