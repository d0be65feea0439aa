"""Keep a study's results equal to a fresh one's: nothing stale, and every failure tried again."""

import json
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from equiseek.storage import load_json, save_json, write_atomically
from equiseek_pipeline.members import FAILED
from equiseek_pipeline.plan import Plan

PAGE, RECORDS = Path("results/discover/index.html"), Path("results/.study")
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


class Upkeep:
    """For one run. `graph` is Snakemake's graph of jobs."""

    def __init__(self, plan: Plan, graph: Any) -> None:
        self._plan, self._graph = plan, graph
        pages = [job for job in graph.jobs if str(PAGE) in job.output]
        self._jobs = list(graph.bfs(graph.dependencies, *pages))

    @property
    def includes_the_page(self) -> bool:
        return bool(self._jobs)

    def remove_leftovers(self, config_files: Iterable[Any]) -> None:
        """What an earlier run with these config files wrote, and the study no longer has."""
        if not self.includes_the_page:
            return
        names = repr(sorted({Path(each).name for each in config_files}))
        record, wanted = RECORDS / f"files_{zlib.crc32(names.encode()):x}.json", {*self._files()}
        for path in map(Path, {*(load_json(record)["files"] if record.exists() else ())} - wanted):
            if path.resolve().is_relative_to(Path("results").resolve()):
                _remove(path)
        save_json(record, {"files": sorted(wanted)})

    def clear_logs(self) -> None:
        """Of the jobs to come, so that a log with no output beside it is a failure of this run."""
        for job in filter(self._graph.needrun, self._jobs):
            for log in job.log:
                Path(log).unlink(missing_ok=True)

    def clear_submitted_outputs(self) -> None:
        """A submitted job deletes its old outputs only once it starts. If it never does, and the
        scheduler reports no fault, they would pass for its results.
        """
        for job in self._graph.needrun_jobs():
            for path in () if job.is_local else job.output:
                Path(path).unlink(missing_ok=True)

    def settle_failures(self) -> dict[str, str]:
        """Why each failed entry did. What its unfinished jobs wrote in earlier runs is removed."""
        jobs = [j for j in self._jobs if self._graph.needrun(j) and not self._graph.finished(j)]
        failures = {
            job.wildcards_dict["system"]: _reason(Path(job.log[0]))
            for job in jobs
            if "system" in job.wildcards_dict and Path(job.log[0]).exists()
        }
        for job in jobs:
            for path in job.output if job.wildcards_dict.get("system") in failures else ():
                _remove(Path(path))
        return failures

    def _files(self) -> Iterator[str]:
        for job in self._jobs:
            yield from map(str, [*job.output, *job.log, *filter(None, [job.benchmark])])
        for system, batches in self._plan.sweeps.items():
            for member in (each for members in batches.values() for each in members):
                yield from map(str, member.files_in(PAGE.parent / system))


def _reason(log: Path) -> str:
    _, found, message = log.read_text(errors="replace").rpartition(ERROR)
    return message.strip() if found else f"The job stopped. See {log}."


def _remove(path: Path) -> None:
    path.unlink(missing_ok=True)
    with suppress(OSError):  # its folders go too, as far as they are empty
        for folder in path.parents[:-2]:
            folder.rmdir()
