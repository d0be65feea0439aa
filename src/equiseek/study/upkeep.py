"""Keep a study's results equal to a fresh one's: nothing stale, and every failure tried again."""

import json
import time
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from equiseek.storage import load_json, save_json, write_atomically
from equiseek.study.engine import Job
from equiseek.study.members import FAILED
from equiseek.study.plan import Plan

PAGE, RECORDS = Path("results/discover/index.html"), Path("results/.study")
ARTICLE, EXPERIMENTS = PAGE.with_name("article.pdf"), Path("results/experiments")
ERROR = "Error: "  # in a job's log, before the reason why it stopped


def batch_file(system: str, number: int | str) -> str:
    return f"results/sweeps/{system}/batch{number}.json"


def last_failure(output: str | Path) -> str:
    """A parameter of the output's rule, which changes whenever that should run again."""
    marker = _marker_of(output)
    return marker.read_text() if marker.exists() else ""


def note_failure(output: str | Path) -> None:
    write_atomically(_marker_of(output), str(time.time_ns()))


def _marker_of(output: str | Path) -> Path:
    return RECORDS / f"failed_{zlib.crc32(str(output).encode()):x}"


def failed_members(system: str, batches: Iterable[int]) -> list[str]:
    rows = []
    for number in batches:
        with suppress(OSError, ValueError):
            rows += json.loads(Path(batch_file(system, number)).read_bytes())["rows"]
    return [row["label"] for row in rows if row["verdict"] == FAILED]


def mark_retries(plan: Plan) -> None:
    for system, batches in plan.sweeps.items():
        for number in batches:
            if failed_members(system, [number]):
                note_failure(batch_file(system, number))


def remove_leftovers(plan: Plan, jobs: list[Job], config_files: Iterable[Path]) -> None:
    """What an earlier run with these config files wrote, and the study's jobs no longer do."""
    if not jobs:
        return
    wanted = {str(path) for job in jobs for path in [*job.outputs, *job.logs, job.recipe] if path}
    for system, batches in plan.sweeps.items():
        for member in (each for members in batches.values() for each in members):
            wanted.update(map(str, member.files_in(PAGE.parent / system)))
    _keep_only(wanted, Path("results"), "files", config_files)


def remove_old_experiments(jobs: list[Job], config_files: Iterable[Path]) -> None:
    """Only their own files go: an oracle may be the paper's too, and took long to train."""
    if jobs:
        wanted = {str(path) for job in jobs for path in job.outputs}
        _keep_only(wanted, EXPERIMENTS, "experiments", config_files)


def _keep_only(wanted: set[str], folder: Path, kind: str, config_files: Iterable[Path]) -> None:
    names = repr(sorted({"config.yaml", *(each.name for each in config_files)}))
    record = RECORDS / f"{kind}_{zlib.crc32(names.encode()):x}.json"
    for path in map(Path, {*(load_json(record)["files"] if record.exists() else ())} - wanted):
        if path.resolve().is_relative_to(folder.resolve()):
            _remove(path)
    save_json(record, {"files": sorted(wanted)})


def clear_submitted_jobs(jobs: list[Job]) -> None:
    """A submitted job deletes its old files only once it starts. If it never does, and the
    scheduler reports no fault, they would pass for its results.
    """
    for job in jobs:
        for path in [*job.outputs, *job.logs] if job.is_submitted and job.is_pending else ():
            path.unlink(missing_ok=True)


def settle_failures(jobs: list[Job]) -> dict[str, str]:
    """Why each failed entry did. What its unfinished jobs wrote in earlier runs is removed."""
    failures = {job.system: _reason(job.logs[0]) for job in jobs if job.system and job.has_failed}
    for job in jobs:
        for path in job.outputs if job.is_pending and job.system in failures else ():
            _remove(path)
    return failures


def _reason(log: Path) -> str:
    if not log.exists():
        return "The job never started."
    _, found, message = log.read_text(errors="replace").rpartition(ERROR)
    return message.strip() if found else f"The job stopped. See {log}."


def _remove(path: Path) -> None:
    path.unlink(missing_ok=True)
    with suppress(OSError):  # its folders go too, as far as they are empty
        for folder in path.parents[:-2]:
            folder.rmdir()
