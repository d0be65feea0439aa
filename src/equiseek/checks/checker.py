"""The check itself: prove a map, or find a state where it fails."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from equiseek.answers.check import Failure, Outcome
from equiseek.answers.element import Element, Relabelling
from equiseek.checks.claim import Claim
from equiseek.checks.probes import Region
from equiseek.checks.proof import Prover
from equiseek.checks.refutation import Refuter, Trial
from equiseek.dynamics.system import System
from equiseek.models.model import Model, as_typed
from equiseek.runtime.progress import Pulse

FEWEST_STATES = 8  # with values on both sides, for a map that is not proved
MOST_REFUTED = 6  # claims, one by one


@dataclass(frozen=True)
class Decision:
    outcome: Outcome
    proved: bool = False
    failure: Failure | None = None
    states: int = 0  # on which it held, if it was not proved


class Checker:
    """For any number of claims on one model."""

    def __init__(self, model: Model, seed: int = 0) -> None:
        n, field = len(model.variables), model.field
        start = np.zeros(n)
        if isinstance(field, System):
            start = np.abs([field.start.get(name, 0) for name in model.variables])
        self._model, self._variables, self._seed = model, model.variables, seed
        self._prover = Prover(field) if isinstance(field, System) else None
        self.look_around(np.zeros(n), np.where(start, start, 1))

    def look_around(self, centre: np.ndarray, scales: np.ndarray) -> None:
        """Say where to look first for a state at which a map fails."""
        region = Region(centre, scales, self._model.bounds)
        self._scales = scales
        self._refuter = Refuter(self._model.field, self._variables, region, self._seed)

    @property
    def can_prove(self) -> bool:
        return self._prover is not None

    def proves(self, claim: Claim) -> bool:
        return self._prover is not None and self._prover.proves(claim)

    def decide_all(self, claims: list[Claim]) -> list[Decision]:
        """Of many claims, the refuter first tries one that would fail with any of them."""
        if len(claims) > MOST_REFUTED and (joint := self._joint(claims)):
            trial = self._refuter.attempt(joint)
            if not trial.failure:
                return [self._decision(claim, trial) for claim in self._counted(claims)]
        return [self.decide(claim) for claim in self._counted(claims)]

    def _joint(self, claims: list[Claim]) -> Claim | None:
        """A random sum of infinitesimal generators, or the product of proved relabellings."""
        if all(each.is_infinitesimal for each in claims):
            units = np.r_[self._scales, 1]
            rows = np.array([np.c_[each.element.matrix, each.element.offset] for each in claims])
            sizes = np.abs(rows * units / units[:-1, None]).max(axis=(1, 2))
            amounts = np.random.default_rng(self._seed).uniform(1, 2, len(claims)) / sizes
            total = np.tensordot(amounts, rows, 1)
            return Claim(Element(total[:, :-1], total[:, -1], 0), None, is_infinitesimal=True)
        forms = [c.element for c in claims if isinstance(c.element, Relabelling)]
        are_proved = len(forms) == len(claims) and all(map(self.proves, claims))
        return Claim(reduce(_after, forms), None) if are_proved else None

    def _counted(self, claims: list[Claim]) -> Iterator[Claim]:
        pulse = Pulse()
        for number, claim in enumerate(claims, 1):
            pulse.tell("Checking generator %d of %d.", number, len(claims))
            yield claim

    def decide(self, claim: Claim) -> Decision:
        """The refuter runs after a proof too. If the two disagree, neither is believed."""
        return self._decision(claim, self._refuter.attempt(claim))

    def _decision(self, claim: Claim, trial: Trial) -> Decision:
        is_proved = self.proves(claim)
        if is_proved and trial.failure:
            return Decision(Outcome.UNDECIDED, failure=trial.failure, states=trial.states)
        if is_proved:
            return Decision(Outcome.HOLDS, proved=True)
        if trial.failure:
            return Decision(Outcome.BROKEN, failure=trial.failure)
        # Rounded numbers and Python functions allow no proof, so the states are all there is.
        could_be_proved = claim.is_literal and self.can_prove
        holds = trial.states >= FEWEST_STATES and not could_be_proved
        return Decision(Outcome.HOLDS if holds else Outcome.UNDECIDED, states=trial.states)

    def breaking_terms(self, claim: Claim, first_row: int, most: int) -> list[str]:
        """Such as "0.25*y^2 in x'", starting with the equation that was seen to fail."""
        others = [row for row in range(len(self._variables)) if row != first_row]
        found: dict[str, None] = {}
        if self._prover:
            for row, term in self._prover.breaking_terms(claim, [first_row, *others]):
                found[f"{_as_typed(term)} in {self._variables[row]}'"] = None
                if len(found) == most:
                    break
        return list(found)


def _after(second: Relabelling, first: Relabelling) -> Relabelling:
    sources, factors = first.sources[second.sources], second.factors * first.factors[second.sources]
    return Relabelling(sources, factors, second(first.offset), proved=False)


def _as_typed(term: Any) -> str:
    """With a factor that is a short decimal written as one."""
    factor, rest = term.as_coeff_Mul()
    text = str(term)
    if factor.q > 1 and 10**12 % factor.q == 0:
        text = f"{float(factor):.12g}" if rest == 1 else f"{float(factor):.12g}*{rest}"
        text = f"{float(factor):.12g}*({rest})" if rest.is_Add else text
    return as_typed(text)
