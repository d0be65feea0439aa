"""`--method esm`: an `ESM` is trained, and its matrices are closed and checked."""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from equiseek.answers.result import Result
from equiseek.dynamics.system import System
from equiseek.errors import InputError
from equiseek.esm import defaults
from equiseek.esm.given import Given
from equiseek.esm.model import ESM
from equiseek.esm.problem import Problem
from equiseek.esm.protocol import BRANCHES
from equiseek.models.formats.functions import TimeFirst
from equiseek.models.reading import read_model
from equiseek.search.question import Question
from equiseek.search.trained import modelled, recorded
from equiseek.search.trained.comparison import compared
from equiseek.search.trained.wording import DRIVEN

log = logging.getLogger("equiseek")


def answer_by_training(question: Question) -> tuple[Result, ESM]:
    """The checked answer, and the model to draw."""
    if question.reversing:
        raise InputError("`reversing` does not apply to the ESM. Leave it out.")
    if isinstance(question.oracle, str):
        raise InputError("The ESM trains its own oracle, or takes your model. Leave out `oracle`.")
    for key in question.settings:
        defaults.require_setting(key)
    settings = {"refine": True, **question.settings}
    branches, seed = int(question.branches or BRANCHES), int(question.seed)
    if (source := question.model_source()) is None:
        return _from_recording(question, Given(None, branches, seed, settings))
    if question.affine:
        raise InputError("On equations, the ESM seeks linear maps only. Leave out --affine.")
    model = read_model(source, question.model)
    is_function = not isinstance(model.field, System)
    if model.clock is not None and (question.affine is None or is_function):
        raise InputError(DRIVEN)
    if is_function:
        source = _of_all_states(TimeFirst(source, question.model.parameters))
    esm = _fitted(ESM(source, branches, seed, **vars(question.model), **settings))
    if esm.state.second is None:
        return esm.result(), esm
    problem = esm.problem
    if is_function:  # whose own values have double precision
        problem = replace(problem, field=model.field, y=model.field.value(problem.x))
    return compared(modelled.checked(model, esm, problem), question), esm


def _from_recording(question: Question, given: Given) -> tuple[Result, ESM]:
    found = recorded.prepare(question)
    data = recorded.samples_of(found, {"split": defaults.SPLIT})
    if callable(question.oracle):
        problem, name = recorded.with_users_oracle(found, data, question.oracle), "your own"
    else:
        log.info("Training the oracle.")
        oracle = defaults.ORACLE.model_copy(update={"seed": given.experiment.seed})
        problem = Problem.stored(data, recorded.fit_oracle(data, oracle))
        name = defaults.ORACLE_NAME
    changes = {"mode": "oracle", "oracle": name, "offsets": found.space.affine}
    esm = _fitted(ESM.of(given.experiment.model_copy(update=changes), problem))
    if esm.state.second is None:
        return esm.result(), esm
    return compared(recorded.checked(found, esm.record()), question), esm


def _fitted(esm: ESM) -> ESM:
    log.info("Training the ESM, with M = %d.", esm.experiment.branches)
    return esm.fit()


def _of_all_states(function: Callable[[float, Any], Any]) -> Callable[[Any], Any]:
    """`discover` takes a function of one state, and `ESM` one of many."""

    def rates(states: Any) -> Any:
        import tensorflow as tf

        def mapped(form: Callable[[Any], Any]) -> Any:
            each = tf.vectorized_map(lambda x: tf.stack(function(0.0, form(x))), states)
            return tf.reshape(each, np.array(states.shape))

        try:
            return mapped(tf.identity)
        except TypeError:  # a traced tensor cannot be unpacked, as in `x, y = state`
            return mapped(tf.unstack)

    return rates
