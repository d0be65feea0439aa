"""All that equiseek asks of Snakemake beyond the language of rules. It changes no rule.

`workflow` is the object that a Snakefile has under that name. Its attributes are no public
interface, so a new Snakemake may need an edit here, and nowhere else.
"""

import os
import shlex
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from equiseek.study.gpus import asks_for_a_gpu
from equiseek.study.slurm import Watch


@dataclass(frozen=True)
class Job:
    """A job of one of equiseek's own rules, in the present run."""

    system: str | None
    outputs: list[Path]
    logs: list[Path]  # and its file of runtimes
    recipe: Path | None
    is_submitted: bool
    is_pending: bool  # it had to run, and has not succeeded
    has_failed: bool
    needs_cuda: bool  # in this Python, and not in an environment of its own


@dataclass(frozen=True)
class Engine:
    workflow: Any
    home: Path  # the folder of equiseek's rules

    @property
    def config_files(self) -> list[Path]:
        """Those of the command line."""
        return [*map(Path, self.workflow.config_settings.configfiles)]

    @property
    def is_planning(self) -> bool:
        """Whether this is the Snakemake that the user started, and not one inside a job."""
        return bool(self.workflow.is_main_process)

    @property
    def may_write(self) -> bool:
        """Not in a dry run, nor for --dag, --summary or --report. Known once rules are read."""
        runs_jobs = self.workflow.execution_settings is not None and not self.workflow.dryrun
        return self.is_planning and runs_jobs

    def script_of(self, name: str) -> Path:
        rule = self.workflow.get_rule(name)
        return Path(rule.basedir.get_path_or_uri(secret_free=True), rule.script).resolve()

    def params_of(self, name: str, wildcards: Any) -> dict[str, Any]:
        params = self.workflow.get_rule(name).params
        return {
            key: value(wildcards) if callable(value) else value for key, value in params.items()
        }

    def is_given_a_gpu(self, *rules: str) -> bool:
        """Whether a profile or the command line asks for one, for any of these rules."""
        settings = self.workflow.resource_settings
        given = [settings.default_resources, *map(settings.overwrite_resources.get, rules)]
        return any(asks_for_a_gpu({k: v.raw for k, v in each.items()}) for each in given if each)

    def watch_slurm_jobs(self) -> None:
        """Call this once the scheduler exists."""
        executor = self.workflow.scheduler._executor
        is_slurm = type(executor).__module__ == "snakemake_executor_plugin_slurm"
        if is_slurm and not isinstance(executor.check_active_jobs, Watch):
            Watch(executor)

    def has_a_rule_for(self, path: str) -> bool:
        return any(rule.is_producer(path) for rule in self.workflow.rules)

    def add_handler(self, event: str, ours: Callable[[], None]) -> None:
        """Run `ours` before the study's own `onstart`, `onsuccess` or `onerror`.

        Snakemake keeps only the last of each, so call this once the whole Snakefile has been read.
        """
        theirs = self.workflow.globals.get(event)

        def both(log: Any) -> None:
            ours()
            if theirs:
                theirs(log=log)

        getattr(self.workflow, event)(both)

    def jobs(self, behind: Path | None = None) -> list[Job]:
        """All of equiseek's, or those that this output rests on. A study's own are left out."""
        dag, failed = self.workflow.dag, self.workflow.scheduler.failed
        jobs, methods = list(dag.jobs), self.workflow.deployment_settings.deployment_method
        uses_conda = any(method.name == "CONDA" for method in methods)
        if behind:
            jobs = list(dag.bfs(dag.dependencies, *(j for j in jobs if str(behind) in j.output)))
        return [
            Job(
                system=job.wildcards_dict.get("system"),
                outputs=[*map(Path, job.output)],
                logs=[*map(Path, filter(None, [*job.log, job.benchmark]))],
                recipe=Path(recipe) if (recipe := job.input.get("recipe")) else None,
                is_submitted=self.workflow.non_local_exec and not job.is_local,
                is_pending=dag.needrun(job) and not dag.finished(job),
                has_failed=job in failed,
                needs_cuda=not uses_conda and dag.needrun(job) and asks_for_a_gpu(job.resources),
            )
            for job in jobs
            if Path(job.rule.snakefile).resolve().is_relative_to(self.home)
        ]

    def use_plain_interpreter_path(self) -> None:
        """Snakemake puts sys.executable into commands unquoted, so a link replaces an odd path."""
        executable = Path(sys.executable)
        is_plain = shlex.quote(sys.executable) == sys.executable
        if is_plain or self.workflow.output_settings.dryrun:
            return
        if executable.is_relative_to(sys.prefix):
            link = Path(".snakemake", f"python-{zlib.crc32(os.fsencode(sys.prefix)):x}")
            link.parent.mkdir(exist_ok=True)
            with suppress(FileExistsError):
                link.symlink_to(sys.prefix)
            sys.executable = str(link / executable.relative_to(sys.prefix))
