"""Keep Snakemake from waiting for ever on a SLURM job whose end it cannot see.

Its executor forgets every job once a few status queries in a row have failed. And it goes on asking
for a job that has aged out of `squeue`. Both are caught here, around its own check.
"""

import subprocess
from collections import Counter
from collections.abc import AsyncIterator, Callable
from typing import Any

# In checks, which come every 40 to 180 seconds.
LONGEST_OUTAGE, LONGEST_ABSENCE = 30, 3
UNANSWERED = f"SLURM has not answered in {LONGEST_OUTAGE} checks, so its job {{}} is given up. "
FORGOTTEN = "SLURM no longer knows its job {}, and did not say how it ended. "


class Watch:
    """It takes the place of the executor's `check_active_jobs`."""

    def __init__(self, executor: Any) -> None:
        self._executor, self._check = executor, executor.check_active_jobs
        self._ended: set[str] = set()
        self._outage, self._absences = 0, Counter[str]()
        executor.report_job_success = self._noting(executor.report_job_success)
        executor.report_job_error = self._noting(executor.report_job_error)
        executor.check_active_jobs = self

    async def __call__(self, submitted: list[Any]) -> AsyncIterator[Any]:
        active = {job.external_jobid async for job in self._check(submitted)}
        waiting = [job for job in submitted if job.external_jobid not in self._ended]
        is_unanswered = any(job.external_jobid not in active for job in waiting)
        self._outage = self._outage + 1 if is_unanswered else 0
        queued = self._queued() if waiting and not is_unanswered else None
        for job in waiting:
            number, resources = job.external_jobid, job.job.resources
            is_elsewhere = resources.get("clusters") or resources.get("cluster")
            is_absent = queued is not None and number not in queued and not is_elsewhere
            self._absences[number] = self._absences[number] + 1 if is_absent else 0
            if self._outage >= LONGEST_OUTAGE:
                self._executor.report_job_error(job, msg=UNANSWERED.format(number))
            elif self._absences[number] >= LONGEST_ABSENCE:
                self._executor.report_job_error(job, msg=FORGOTTEN.format(number))
            else:
                yield job

    def _noting(self, report: Callable[..., None]) -> Callable[..., None]:
        def noted(job: Any, *arguments: Any, **keywords: Any) -> None:
            self._ended.add(job.external_jobid)
            report(job, *arguments, **keywords)

        return noted

    def _queued(self) -> set[str] | None:
        """The jobs of this run that the controller still knows. None if it does not answer."""
        asked = ["--noheader", "--array", "--states=all", "--format=%i|%T"]
        line = ["squeue", *asked, "--name", self._executor.run_uuid]
        try:
            listed = subprocess.run(line, capture_output=True, text=True, check=True, timeout=60)
        except (OSError, subprocess.SubprocessError):
            return None
        return {row.split("|")[0].strip() for row in listed.stdout.splitlines()}
