"""The check of one map on a model, as the user gets it."""

from dataclasses import replace
from typing import Any

from equiseek.answers.check import Check, Outcome
from equiseek.answers.element import with_proof
from equiseek.checks.checker import Checker, Decision
from equiseek.checks.given import claim_of
from equiseek.checks.refutation import SLACK
from equiseek.checks.written import Followers
from equiseek.dynamics.fields import Reversal
from equiseek.dynamics.system import System
from equiseek.models.model import Model

MOST_TERMS = 12


def check_model(
    model: Model, symmetry: Any, reversing: bool, seed: int = 0, verbose: bool = False
) -> Check:
    followers = Followers(model.clocks, model.earlier or {}, reversing and not model.is_map)
    claim = claim_of(symmetry, model.variables, model.constants, model.complex_names, followers)
    if reversing:
        claim = replace(claim, reversal=Reversal.MAP if model.is_map else Reversal.FLOW)
    if not (isinstance(model.field, System) and not model.field.is_rounded):
        claim = replace(claim, is_literal=False)  # a function's own rounding breaks no map
    checker = Checker(model, seed)
    decision, terms = checker.decide(claim), []
    notes = _notes(decision)
    if model.doubt and decision.outcome is Outcome.HOLDS:
        decision, notes = replace(decision, outcome=Outcome.UNDECIDED), [model.doubt]
    if decision.failure:
        first = model.variables.index(decision.failure.variable)
        terms = checker.breaking_terms(claim, first, MOST_TERMS)
    return Check(
        outcome=decision.outcome,
        variables=model.variables,
        element=with_proof(claim.element, decision.proved),
        headline=_headline(decision, "reverses time" if reversing else "is a symmetry"),
        read=model.summary,
        terms=terms,
        failure=decision.failure,
        notes=[*notes, *model.traced_equations] if verbose else notes,
    )


def _headline(decision: Decision, claim: str) -> str:
    if decision.outcome is Outcome.HOLDS:
        return f"Holds: the map {claim}, {'proved' if decision.proved else 'though not proved'}"
    return "Broken" if decision.outcome is Outcome.BROKEN else "Undecided"


def _notes(decision: Decision) -> list[str]:
    if decision.failure and decision.outcome is Outcome.UNDECIDED:
        return [
            "The algebra finds the two sides equal where both have a value, but that state "
            "disagrees. Give a `domain` in which the equations have a value."
        ]
    if decision.proved or decision.failure:
        return []
    if decision.outcome is Outcome.HOLDS:
        return [
            f"It held on {decision.states} states, for entries within {SLACK:.0e} of those given. "
            "A proof needs equations, and a map with exact entries."
        ]
    return [
        f"No proof was found, and it failed on none of the {decision.states} states at which both "
        "sides had a value. If those are few, give a `domain`."
    ]
