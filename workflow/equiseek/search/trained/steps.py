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
from equiseek.storage import Record

log = logging.getLogger("equiseek")


def answer_by_training(question: Question) -> tuple[Result, Record]:
    """The checked answer, and the run to draw."""
    for key in ("reversing", "oracle"):
        if getattr(question, key):
            raise InputError(f"`{key}` does not apply to the ESM. Leave it out.")
    if (source := question.model_source()) is None:
        return _from_recording(question)
    if question.affine:
        raise InputError("On equations, the ESM seeks linear maps only. Leave out --affine.")
    model, definition = read_model(source, question.model), as_plain(source, question.model)
    simulation = simulate({"name": "given", "system": definition, **defaults.SIMULATION})
    run = _trained(_settings(question, "analytic"), simulation)
    return modelled.checked(model, run, problem_of(simulation)), run


def fit_oracle(data: Record, settings: dict[str, Any]) -> Record:
    import_tensorflow_quietly()
    from equiseek.oracles.training import train_oracle

    parts = (samples(data, part, "oracle") for part in ("train", "validation"))
    return train_oracle(settings, next(parts), next(parts), Checkpoint())


def _from_recording(question: Question) -> tuple[Result, Record]:
    found = recorded.prepare(question)
    data = recorded.samples_of(found, {"split": defaults.SIMULATION["split"]})
    log.info("Training the oracle.")
    oracle = fit_oracle(data, defaults.ORACLE | {"seed": int(question.seed)})
    settings = _settings(question, "oracle") | {"offsets": found.space.affine}
    run = _trained(settings, data, oracle)
    return recorded.checked(found, run), run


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
