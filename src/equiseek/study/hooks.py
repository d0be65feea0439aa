"""What the Snakefile does before and after its jobs."""

import logging
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snakemake.utils import update_config

from equiseek.dynamics.system_file import read_yaml
from equiseek.errors import InputError
from equiseek.places import own_or_shipped
from equiseek.study import upkeep
from equiseek.study.closing import closing_lines
from equiseek.study.config import validate
from equiseek.study.engine import Engine
from equiseek.study.files import Files
from equiseek.study.gpus import provide_cuda
from equiseek.study.plan import Plan
from equiseek.study.upkeep import ARTICLE, PAGE


@contextmanager
def stopping_on_faults(where: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        print(f"The configuration cannot be used.\n{where}{error}", file=sys.stderr, flush=True)
        raise SystemExit(2) from None


def load_plan(engine: Engine, config: Mapping[str, Any]) -> Plan:
    as_text: dict[str, Any] = {}
    with stopping_on_faults():
        for path in filter(Path.is_file, [own_or_shipped("config.yaml"), *engine.config_files]):
            update_config(as_text, read_yaml(path))
        return Plan(validate(config, as_text))


class Hooks:
    """They touch only the files of equiseek's rules, and run beside a study's own handlers."""

    def __init__(self, plan: Plan, engine: Engine) -> None:
        self._plan, self._engine, self._is_armed = plan, engine, False
        engine.add_handler("onstart", engine.watch_slurm_jobs)  # for a run with none of our jobs

    def arm(self) -> None:
        """Called as our jobs are planned, which is after the whole Snakefile has been read."""
        if self._engine.may_write and not self._is_armed:
            self._is_armed = True
            upkeep.mark_retries(self._plan)
            self._engine.add_handler("onstart", self._start)
            self._engine.add_handler("onsuccess", self._succeed)
            self._engine.add_handler("onerror", self._fail)

    def _start(self) -> None:
        self._engine.watch_slurm_jobs()
        if any(job.needs_cuda for job in self._engine.jobs()):
            with stopping_on_faults():
                provide_cuda()
        upkeep.remove_leftovers(self._plan, self._engine.jobs(PAGE), self._engine.config_files)
        upkeep.remove_old_experiments(self._engine.jobs(ARTICLE), self._engine.config_files)
        upkeep.clear_submitted_jobs(self._engine.jobs())

    def _succeed(self) -> None:
        self._close({})

    def _fail(self) -> None:
        """The page's own rule cannot run without all its inputs, so it is written here."""
        from equiseek.study.own_page import Entry, write_page

        if failures := upkeep.settle_failures(self._engine.jobs(PAGE)):
            write_page(PAGE, [Entry(**each) for each in Files(self._plan).own_entries()], failures)
            upkeep.note_failure(PAGE)
            ARTICLE.unlink(missing_ok=True)  # it would show the earlier answers
            self._close(failures)

    def _close(self, failures: dict[str, str]) -> None:
        upkeep.mark_retries(self._plan)  # so that a dry run shows them too
        for name, batches in self._plan.sweeps.items():
            if labels := upkeep.failed_members(name, batches):
                count = len(self._plan.config.systems[name].members)
                failures[name] = f"{len(labels)} of {count} members failed, such as {labels[0]}."
        made = {str(path) for job in self._engine.jobs() for path in job.outputs if path.exists()}
        text = "\n".join(closing_lines(Files(self._plan), made, failures))
        if os.getenv("EQUISEEK_DISPLAY"):
            logging.getLogger("snakemake.logging").warning(text)  # after the display's last line
        else:
            print(text, file=sys.stderr)
