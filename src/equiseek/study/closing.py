"""The lines that a finished workflow prints."""

import csv
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from equiseek.answers.headline import headline
from equiseek.answers.result import Result
from equiseek.places import PROJECT
from equiseek.study.files import Files
from equiseek.study.upkeep import ARTICLE, PAGE


def closing_lines(
    files: Files, made: Collection[str], failures: Mapping[str, str]
) -> Iterator[str]:
    """`made` are the existing files that the targets rest on."""
    for preset in ("quick", "paper"):
        if any(path.startswith(f"results/{preset}/") for path in made):
            yield from _of_a_preset(files, preset, made)
    answers = (f"results/discover/{name}.json" for name in files.plan.config.systems)
    yield from answer_lines([Path(path) for path in answers if path in made])
    for name in files.plan.config.experiments:
        if (table := f"results/experiments/{name}.csv") in made:
            yield f"  {name:<23} {_of_an_experiment(table)}"
    if str(PAGE) in made:
        article = f", or {ARTICLE}," if str(ARTICLE) in made else ""
        yield f"Open {PAGE}{article} to see your own systems."
    yield from failure_lines(failures)


def _of_an_experiment(table: str) -> str:
    lines = list(csv.DictReader(Path(table).read_text(encoding="utf-8").splitlines()))
    runs, whole, failed = (
        sum(int(k[key] or 0) for k in lines) for key in ("seeds", "whole", "failed")
    )
    failures = f", and {failed} failed" if failed else ""
    return f"{whole} of {runs} runs give the whole group{failures}: {table}"


def answer_lines(answers: list[Path]) -> Iterator[str]:
    yield from [""] * bool(answers)
    for path in answers:
        result = Result.load(path)
        yield f"  {path.stem:<23} {headline(result)}{f': {result.reason}' * bool(result.reason)}"


def failure_lines(failures: Mapping[str, str]) -> Iterator[str]:
    if failures:
        yield f"\nFailures, in {len(failures)} of your systems. The next run tries them again."
        yield from (f"  {name}: {' '.join(reason.split())}" for name, reason in failures.items())


def _of_a_preset(files: Files, preset: str, made: Collection[str]) -> Iterator[str]:
    stated = yaml.safe_load((PROJECT / "workflow/resources/paper.yaml").read_bytes())
    paths = {run: files.run(preset, *run, "json") for run in files.plan.runs()}
    rows, remarks = [], dict[str, str]()
    for (system, branches, _), path in paths.items():
        if path in made:
            result, name = Result.load(path), Path(path).stem
            ours = f"{result.name}, order {result.order}" if result.order else result.verdict
            theirs = in_the_paper(stated, system, branches)
            if result.order and not theirs and "at_least" in result.details:
                ours = f"at least {ours}"
            rows.append(f"  {name:<23} {ours:<19} {theirs}".rstrip())
            if theirs == NO_GROUP and not result.order:
                too_few = f"{branches} branches are too few to hold the group."
                remarks[f"{system}_M{branches} is meant to be inconclusive"] = too_few
            elif result.reason:
                remarks[name] = result.reason
    if rows:
        yield from (f"\n  {f'Run ({preset})':<23} {'Our group':<19} The paper's", *rows)
    yield from (f"{subject}: {text}" for subject, text in remarks.items())
    yield ""
    folder = f"results/{preset}"
    figures = sorted(p for p in made if p.startswith(f"{folder}/figures/") and p.endswith(".pdf"))
    if figures:
        yield f"Figures:  {figures[0] if len(figures) == 1 else f'{folder}/figures/'}"
    for title, name in (("Web page:", "index.html"), ("Article: ", "article.pdf")):
        if f"{folder}/{name}" in made:
            yield f"{title} {folder}/{name}"


NO_GROUP = "no group"


def in_the_paper(stated: Mapping[str, Any], system: str, branches: int) -> str:
    """What the paper finds in this run. Nothing, for a run that it does not have."""
    if f"{system}_M{branches}" == stated["too_few_branches"]:
        return NO_GROUP
    small, large = stated["illustration"], stated["systems"].get(system)
    if system == small["system"] and branches in small["repeated_pairs"]:
        return f"order {small['order']}"
    return f"order {large['order']}" if large and large["branches"] == branches else ""
