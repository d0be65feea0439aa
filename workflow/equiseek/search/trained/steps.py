"""`--method esm`: the workflow's stages, one after another in this process."""

import logging
from typing import Any

from equiseek.answers.result import Result
from equiseek.dynamics.simulate import samples, simulate
from equiseek.errors import InputError
from equiseek.esm.experiment import problem_of, run_esm, trainer_for
from equiseek.esm.prune import finish
from equiseek.models.plain import as_plain
from equiseek.models.reading import read_model
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.runtime.tensorflow import import_tensorflow_quietly
from equiseek.search.question import Question
from equiseek.search.trained import defaults, modelled, recorded
from equiseek.search.trained.comparison import compared
from equiseek.search.trained.wording import DRIVEN, NO_SAMPLES, TOO_MANY
from equiseek.storage import Record

log = logging.getLogger("equiseek")

MOST_VARIABLES = 12  # the compiled training step grows with their square


def answer_by_training(question: Question) -> tuple[Result, Record]:
    """The checked answer, and the run to draw."""
    for key in ("reversing", "oracle"):
        if getattr(question, key):
            raise InputError(f"`{key}` does not apply to the ESM. Leave it out.")
    if (source := question.model_source()) is None:
        return _from_recording(question)
    return _from_model(source, question)


def fit_oracle(data: Record, settings: dict[str, Any]) -> Record:
    import_tensorflow_quietly()
    from equiseek.oracles.training import train_oracle

    parts = (samples(data, part, "oracle") for part in ("train", "validation"))
    return train_oracle(settings, next(parts), next(parts), Checkpoint())


def _from_model(source: Any, question: Question) -> tuple[Result, Record]:
    if question.affine:
        raise InputError("On equations, the ESM seeks linear maps only. Leave out --affine.")
    model = read_model(source, question.model)
    if len(model.variables) > MOST_VARIABLES:
        raise InputError(TOO_MANY.format(MOST_VARIABLES, len(model.variables)))
    if model.clock is not None and question.affine is None:
        raise InputError(DRIVEN)
    definition = as_plain(source, question.model)
    try:
        simulation = simulate({"name": "given", "system": definition, **defaults.SIMULATION})
    except InputError:  # whose remedies are keys of config.yaml
        raise InputError(NO_SAMPLES.format(*defaults.SIMULATION["box"])) from None
    run = _trained(_settings(question, "analytic"), simulation)
    return compared(modelled.checked(model, run, problem_of(simulation)), question), run


def _from_recording(question: Question) -> tuple[Result, Record]:
    found = recorded.prepare(question)
    data = recorded.samples_of(found, {"split": defaults.SIMULATION["split"]})
    log.info("Training the oracle.")
    oracle = fit_oracle(data, defaults.ORACLE | {"seed": int(question.seed)})
    settings = _settings(question, "oracle") | {"offsets": found.space.affine}
    run = _trained(settings, data, oracle)
    return compared(recorded.checked(found, run), question), run


def _settings(question: Question, mode: str) -> dict[str, Any]:
    is_learned = mode == "oracle"
    return {
        "system": "given",
        "branches": int(question.branches or defaults.BRANCHES),
        "mode": mode,
        "oracle": defaults.ORACLE_NAME if is_learned else None,
        "protocol": defaults.PROTOCOL | ({} if is_learned else {"linearisation": []}),
        "refine": True,
        "seed": int(question.seed),
    }


def _trained(settings: dict[str, Any], *inputs: Record) -> Record:
    log.info("Training the ESM, with M = %d.", settings["branches"])
    import_tensorflow_quietly()
    trainer = trainer_for(settings, *inputs)
    trained = run_esm(settings, Checkpoint(), *inputs, trainer=trainer)
    log.info("Removing branches, and checking those that are left.")
    return finish(trained, Checkpoint(), *inputs, trainer=trainer)
