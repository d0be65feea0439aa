"""Copy a preset's results to the tracked folder, with what produced them."""

import csv
import os
import platform
import subprocess
from collections.abc import Iterable
from pathlib import Path

from equiseek.storage import package_versions, save_json, write_atomically


def publish(files: Iterable[str], runtimes: Path, target: Path) -> None:
    for source in map(Path, files):
        write_atomically(target / source.parent.name / source.name, source.read_bytes())
    seconds = {
        path.stem: float(next(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))["s"])
        for path in sorted(runtimes.glob("*.tsv"))
    }
    hardware = {"system": platform.system(), "machine": platform.machine(), "cores": os.cpu_count()}
    versions = package_versions() | {"python": platform.python_version()}
    content = {"commit": _commit(), "versions": versions, "hardware": hardware, "seconds": seconds}
    save_json(target / "provenance.json", content)


def _commit() -> str | None:
    try:
        command = ["git", "describe", "--always", "--dirty", "--abbrev=40"]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None
