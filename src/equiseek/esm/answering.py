"""`--method esm`: the question of `discover`, put to an `ESM`."""

import logging
from dataclasses import replace
from typing import Any

from equiseek.dynamics.system import System
from equiseek.errors import InputError
from equiseek.esm import defaults, recorded
from equiseek.esm.model import ESM
from equiseek.esm.problem import Problem
from equiseek.esm.wording import DRIVEN
from equiseek.models.plain import require_a_flow
from equiseek.models.reading import read_model
from equiseek.search.question import Question

log = logging.getLogger("equiseek")


def trained_on(question: Question) -> ESM:
    """A fitted model, whose `result` is the answer."""
    if question.reversing:
        raise InputError("`reversing` does not apply to the ESM. Leave it out.")
    if isinstance(question.oracle, str):
        raise InputError("The ESM trains its own oracle, or takes your model. Leave out `oracle`.")
    for key in question.settings:
        defaults.require_setting(key)
    settings = {**question.settings, "seed": int(question.seed), "branches": question.branches}
    if (source := question.model_source()) is None:
        return _on_a_recording(question, settings).fit()
    if question.affine:
        raise InputError("On equations, the ESM seeks linear maps only. Leave out --affine.")
    model = read_model(source, question.model)
    is_function = not isinstance(model.field, System)
    if model.clock is not None and (question.affine is None or is_function):
        raise InputError(DRIVEN)
    if not is_function:
        return ESM(model if model.is_traced else source, **vars(question.model), **settings).fit()
    require_a_flow(model)
    return ESM(model.field.value, variables=model.variables, domain=model.domain, **settings).fit()


def _on_a_recording(question: Question, settings: dict[str, Any]) -> ESM:
    run, measured = defaults.experiment_with(settings), recorded.Measured.of_question(question)
    data = recorded.samples_of(measured.found, {"split": defaults.SPLIT})
    if callable(question.oracle):
        problem, name = (
            recorded.with_users_oracle(measured.found, data, question.oracle),
            "your own",
        )
    else:
        log.info("Training the oracle.")
        oracle = recorded.fit_oracle(data, defaults.ORACLE.model_copy(update={"seed": run.seed}))
        problem, name = Problem.stored(data, oracle), defaults.ORACLE_NAME
    changes = {"mode": "oracle", "oracle": name, "offsets": measured.found.space.affine}
    return ESM.of(run.model_copy(update=changes), replace(problem, source=measured))
