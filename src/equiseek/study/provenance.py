"""Copy a preset's results to the tracked folder, with what produced them."""

import csv
import os
import platform
import re
import subprocess
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from equiseek.places import PROJECT
from equiseek.storage import load_json, package_versions, save_json, write_atomically

MEASURES = {"s": "seconds", "cpu_time": "processor_seconds", "max_rss": "peak_mb"}


def publish(files: Iterable[str], runtimes: Path, target: Path) -> None:
    """Results that are not among `files` stay, and keep the commit that made them."""
    record, commit = target / "provenance.json", _git("rev-parse", "HEAD")
    before = load_json(record) if record.exists() else {}
    made_by = {_result(path): before.get("commit") for path in sorted(target.glob("*/*.csv"))}
    made_by |= before.get("made_by", {})
    for source in map(Path, files):
        folder = "" if source.parent.name == "paper" else source.parent.name
        write_atomically(target / folder / source.name, source.read_bytes())
        if source.suffix == ".csv":
            made_by[_result(source)] = commit
    content = {
        "commit": commit,
        "made_by": made_by,
        "modified": bool(_git("status", "--porcelain", "--", ".", ":!results")),
        "versions": package_versions()
        | {"snakemake": version("snakemake"), "python": platform.python_version()},
        "hardware": {
            "system": platform.system(),
            "machine": platform.machine(),
            "processor": _processor(),
            "cores": os.cpu_count(),
        },
        "jobs": before.get("jobs", {})
        | {path.stem: _usage(path) for path in sorted(runtimes.glob("*.tsv"))},
    }
    save_json(record, content)


def commit_of_the_code() -> str | None:
    """None for an installed package, which may well lie inside another project's repository."""
    if not (PROJECT / ".git").exists() or not (commit := _git("-C", PROJECT, "rev-parse", "HEAD")):
        return None
    changes = _git("-C", PROJECT, "status", "--porcelain", "--", ".", ":!results")
    return commit + ", with uncommitted changes" * bool(changes)


def _result(table: Path) -> str:
    """Each study has a table, and the paper's figures go with its claims."""
    return f"{table.parent.name}/{table.stem}"


def _usage(path: Path) -> dict[str, float]:
    row = next(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))
    return {name: round(float(row[key]), 1) for key, name in MEASURES.items() if row[key] != "NA"}


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    return found[1] if found else platform.processor()


def _git(*arguments: str | Path) -> str | None:
    try:
        done = subprocess.run(["git", *arguments], capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.strip()
