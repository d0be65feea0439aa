"""A study's stored samples and oracle as the ESM's problem, with what a claim is checked on."""

from dataclasses import replace

from equiseek.dynamics.building import build_system
from equiseek.esm.problem import Problem
from equiseek.esm.recorded import Measured
from equiseek.models.model import Model
from equiseek.search.question import Question
from equiseek.storage import Record


def problem_of(samples: Record, oracle: Record | None = None) -> Problem:
    """Where the equations are known, they decide, even if the branches see only the oracle."""
    problem = Problem.stored(samples, oracle)
    if "keywords" in samples.settings:
        question = Question.from_keywords(**samples.settings["keywords"])
        return replace(problem, source=Measured.of_question(question))
    system = build_system(**samples.settings["system"])
    return replace(problem, source=Model(system, list(system.variables), system.domain))
