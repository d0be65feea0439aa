"""What the Snakefile does before, and after, its jobs. `workflow` is Snakemake's own object."""

import logging
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from snakemake.utils import update_config

from equiseek.dynamics.system_file import read_yaml
from equiseek.errors import InputError
from equiseek.places import own_or_shipped
from equiseek_pipeline.closing import closing_lines
from equiseek_pipeline.config import validate
from equiseek_pipeline.file_digests import Memory
from equiseek_pipeline.files import Files
from equiseek_pipeline.plan import Plan
from equiseek_pipeline.running import use_plain_interpreter_path
from equiseek_pipeline.upkeep import PAGE, Upkeep, failed_members, mark_retries, note_failure


@contextmanager
def stopping_on_faults() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        print(f"The configuration cannot be used.\n{error}", file=sys.stderr, flush=True)
        raise SystemExit(2) from None


def load_plan(workflow: Any, config: Mapping[str, Any]) -> Plan:
    as_text: dict[str, Any] = {}
    with stopping_on_faults():
        for path in map(
            Path, [own_or_shipped("config.yaml"), *workflow.config_settings.configfiles]
        ):
            if path.is_file():
                update_config(as_text, read_yaml(path))
        plan = Plan(validate(config, as_text))
    Memory.is_read_only = workflow.output_settings.dryrun
    if not workflow.output_settings.dryrun:
        use_plain_interpreter_path()
        if workflow.is_main_process:
            mark_retries(plan)
    return plan


@dataclass(frozen=True)
class Hooks:
    plan: Plan
    workflow: Any

    def start(self) -> None:
        upkeep = Upkeep(self.plan, self.workflow.dag)
        upkeep.remove_leftovers(self.workflow.configfiles)
        upkeep.clear_logs()
        if self.workflow.non_local_exec:
            upkeep.clear_submitted_outputs()

    def succeed(self) -> None:
        self._close({})

    def fail(self) -> None:
        """The page's own rule cannot run without all its inputs, so it is written here."""
        from equiseek_pipeline.own_page import Entry, write_page

        if failures := Upkeep(self.plan, self.workflow.dag).settle_failures():
            write_page(PAGE, [Entry(**each) for each in Files(self.plan).own_entries()], failures)
            note_failure(PAGE)
            self._close(failures)

    def _close(self, failures: dict[str, str]) -> None:
        mark_retries(self.plan)  # so that a dry run shows them too
        for name, batches in self.plan.sweeps.items():
            if labels := failed_members(name, batches):
                count = len(self.plan.config.systems[name].members)
                failures[name] = f"{len(labels)} of {count} members failed, such as {labels[0]}."
        outputs = {str(path) for job in self.workflow.dag.jobs for path in job.output}
        made = {path for path in outputs if Path(path).exists()}
        text = "\n".join(closing_lines(Files(self.plan), made, failures))
        if os.getenv("EQUISEEK_DISPLAY"):
            logging.getLogger("snakemake.logging").warning(text)  # after the display's last line
        else:
            print(text, file=sys.stderr)
