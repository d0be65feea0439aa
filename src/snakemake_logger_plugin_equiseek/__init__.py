"""`snakemake --logger=equiseek`: one progress display, any failure's cause, and the summary."""

import logging
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from rich.console import Console, Group
from rich.live import Live
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn
from rich.text import Text
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

PLAIN_LINES, LOG_LINES, SHOWN_JOBS = 5, 12, 8
OF_THE_RUN = (
    "Nothing to be done",
    "Creating conda",
    "Terminating",
    "Will exit",
    "Trying to restart",
)
# Snakemake's account of a failed job, which the job's own log gives better.
SAID_BY_THE_LOG = ("RuleException", "WorkflowError:\nAt least one job", "Exiting because a job")


class LogHandler(LogHandlerBase):
    writes_to_stream, writes_to_file, needs_rulegraph = True, False, False
    has_filter = has_formatter = True  # `emit` does both

    def __post_init__(self) -> None:
        os.environ["EQUISEEK_DISPLAY"] = "1"  # jobs then write to their logs alone
        self._console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        self._bar = Progress("Jobs", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
        self._task, self._started = self._bar.add_task("", total=None), time.monotonic()
        self._running: dict[int, Path] = {}
        self._failed: set[int] = set()
        self._account = ""  # Snakemake's, of the last failure
        self._live = Live(console=self._console, get_renderable=self._picture, refresh_per_second=2)

    def emit(self, record: logging.LogRecord) -> None:
        event, fields, text = getattr(record, "event", None), vars(record), str(record.msg)
        if self.common_settings.dryrun:
            self._console.print(text) if event in (LogEvent.RUN_INFO, None) else None
        elif event == LogEvent.RUN_INFO:
            self._begin(fields["stats"]["total"])
        elif event == LogEvent.JOB_INFO and fields["log"]:
            self._running[fields["jobid"]] = Path(fields["log"][0])
        elif event == LogEvent.JOB_FINISHED:
            self._running.pop(fields["job_id"], None)
        elif event == LogEvent.PROGRESS:
            self._advance(fields["done"], fields["total"])
        elif event == LogEvent.JOB_ERROR:
            self._report_failure(fields)
        elif text.lstrip().startswith(SAID_BY_THE_LOG):
            self._account = text if text.lstrip().startswith("RuleException") else self._account
        elif record.levelno >= logging.WARNING or text.startswith(OF_THE_RUN):
            self._console.print(text)

    def close(self) -> None:
        self._live.stop()
        super().close()

    def _begin(self, total: int) -> None:
        self._bar.update(self._task, total=total)
        if self._console.is_terminal:
            self._live.start()
        else:
            self._console.print(f"Running {total} jobs. Their logs are in results/logs/.")

    def _advance(self, done: int, total: int) -> None:
        self._bar.update(self._task, completed=done, total=total)
        is_a_step = done * PLAIN_LINES // total > (done - 1) * PLAIN_LINES // total
        if is_a_step and not self._console.is_terminal:
            self._console.print(f"{done} of {total} jobs, {time.monotonic() - self._started:.0f} s")
        if done == total:
            self._live.stop()

    def _picture(self) -> Group:
        logs = list(self._running.values())[:SHOWN_JOBS]
        lines = (f"  {log.stem}  {''.join(_end_of(log, 1))}" for log in logs)
        return Group(self._bar, *(Text(line, "dim", no_wrap=True) for line in lines))

    def _report_failure(self, fields: dict[str, Any]) -> None:
        """Snakemake reports each failure once more at the end, and that is passed over."""
        if self._running.pop(job := fields["jobid"], None) is None and job in self._failed:
            return
        self._failed.add(job)
        self._console.print(f"A job of the rule {fields['rule_name']} failed.", style="bold red")
        logs = {log: _end_of(log, LOG_LINES) for log in map(Path, fields["log"])}
        # A scheduler's verdict, such as TIMEOUT, is in no log.
        verdict = str(fields.get("rule_msg") or "").partition("For further error details")[0]
        account = "" if any(logs.values()) else self._account or fields.get("shellcmd") or ""
        for text in filter(None, (verdict.strip(), account.strip())):
            self._console.print(text)
        for log, lines in logs.items():
            self._console.print("\n".join([*lines, f"Its log is {log}."]))
        self._account = ""


def _end_of(log: Path, lines: int) -> list[str]:
    with suppress(OSError):
        return log.read_text(errors="replace").splitlines()[-lines:]
    return []
