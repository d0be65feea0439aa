"""Hand a question to the default search, or to the check, for a model or a recording."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from equiseek.answers.check import Check
from equiseek.answers.findings import Aside
from equiseek.answers.result import Result
from equiseek.answers.verdict import verdict_of
from equiseek.errors import InputError
from equiseek.search.question import Question

if TYPE_CHECKING:
    from equiseek.models.model import Model


class Investigation(NamedTuple):
    result: Result
    orbit: Callable[[], np.ndarray]  # gives states to draw


@np.errstate(all="ignore")
def check_one(question: Question, symmetry: Any, verbose: bool = False) -> Check:
    if (source := question.model_source()) is None:
        from equiseek.recordings.recording import Recording, read_data
        from equiseek.search.movies.one_map import check_movie
        from equiseek.search.recordings.one_map import check_recording

        data, affine = read_data(question.source, question.recording), question.affine is not False
        if isinstance(data, Recording):
            return check_recording(data, symmetry, affine)
        return check_movie(data, symmetry, affine)
    from equiseek.checks.report import check_model
    from equiseek.models.reading import read_model

    model = read_model(source, question.model)
    return check_model(model, symmetry, question.reversing, int(question.seed), verbose)


def investigate(source: Any, **keywords: Any) -> Investigation:
    """For the workflow, whose rules can only hand over the keywords of `discover`."""
    return answer(Question.from_keywords(source, **keywords))


@np.errstate(all="ignore")  # overflows and invalid values are expected while sampling
def answer(question: Question) -> Investigation:
    """Each search is imported only when it is needed, since that takes much of a small run."""
    if (source := question.model_source()) is None:
        return _from_recording(question)
    from equiseek.models.reading import read_model

    return from_model(read_model(source, question.model), question)


def from_model(model: "Model", question: Question) -> Investigation:
    from equiseek.search.equations.nearby import with_larger_groups
    from equiseek.search.equations.sampler import long_orbit
    from equiseek.search.equations.search import find_group

    seed = int(question.seed)
    affine = model.clock is not None if question.affine is None else question.affine
    search = find_group(model, affine=affine, seed=seed, reversing=question.reversing)
    findings = with_larger_groups(model, search, other_centres=question.affine is None)
    remarks = (*findings.remarks, *map(Aside, model.traced_equations))
    findings = replace(findings, remarks=remarks)
    return Investigation(verdict_of(findings), partial(long_orbit, model, search.frame, seed))


def _from_recording(question: Question) -> Investigation:
    from equiseek.recordings.recording import Recording, read_data
    from equiseek.search.recordings.findings import findings_of
    from equiseek.search.recordings.model import KINDS
    from equiseek.search.recordings.study import study

    oracle, affine, seed = question.oracle, question.affine is not False, int(question.seed)
    if not (oracle is None or callable(oracle) or oracle in KINDS):
        raise InputError(f"--oracle: choose one of {', '.join(KINDS)}.")
    if not isinstance(recording := read_data(question.source, question.recording), Recording):
        from equiseek.search.movies import findings as of_field
        from equiseek.search.movies.group import find_groups

        found = find_groups(recording, affine)
        result = verdict_of(of_field.findings_of(found, recording.summary, affine))
        return Investigation(result, partial(of_field.pictures, found))
    findings = findings_of(study(recording, affine, seed, oracle), affine, seed, oracle)
    return Investigation(verdict_of(findings), recording.with_breaks)
