"""Look for a state where a map fails. Floating point suggests one, and ball arithmetic decides."""

from dataclasses import dataclass, replace

import numpy as np
import sympy
from flint import arb, ctx

from equiseek.answers.check import Failure
from equiseek.answers.element import Element, Relabelling, homogeneous
from equiseek.checks.claim import Claim, entries_of
from equiseek.checks.probes import Region, around, scattered, switches_of
from equiseek.dynamics.balls import Balls, Undefined
from equiseek.dynamics.fields import Field, Reversal
from equiseek.dynamics.system import System
from equiseek.groups.closure import expm

SLACK = 1e-8  # by which a map that is given in rounded numbers may be off
ROUNDING = 1e-14  # the same for one that is given exactly
MARGIN = 30  # times the effect of that slack, before a gap is suspicious
VALUES_PER_RADIUS, MOST_SUSPECTS, BITS = 120, 12, 256
MOTION_STEPS = (0.4, -0.03)


@dataclass(frozen=True)
class Trial:
    failure: Failure | None
    states: int  # at which both sides had a value


class Refuter:
    """A parameter that may have any value is probed as one more variable, which no map moves."""

    def __init__(self, field: Field, variables: list[str], region: Region, seed: int = 0) -> None:
        self._n, self._free = len(region.centre), field.free if isinstance(field, System) else ()
        if isinstance(field, System) and (count := len(field.free)):
            still = (sympy.S.Zero,) * count
            field = System(field.symbols + field.free, field.rhs + still)
            unbounded = np.tile([[-np.inf], [np.inf]], count)
            region = Region(
                np.r_[region.centre, np.zeros(count)],
                np.r_[region.scales, np.ones(count)],
                np.c_[region.bounds, unbounded],
            )
        self._field, self._region, self._seed = field, region, seed
        self._names = [*variables, *(parameter.name for parameter in self._free)]

    @np.errstate(all="ignore")
    def attempt(self, claim: Claim) -> Trial:
        rng, tried = np.random.default_rng(self._seed), 0
        for each in self._finite_steps(claim) if claim.is_infinitesimal else [claim]:
            states = self._states(each, rng)
            suspects, comparable = self._screen(each, states, rng)
            tried += len(comparable)
            if claim.is_literal:  # a term too small for floating point breaks it all the same
                suspects = np.r_[suspects, comparable[:3]]
            for state in states[suspects]:
                if failure := self._confirmed(each, state):
                    return Trial(failure, tried)
        return Trial(None, tried)

    def _finite_steps(self, claim: Claim) -> list[Claim]:
        units = np.r_[self._region.scales[: self._n], 1]
        motion = homogeneous(claim.element, 0) * units / units[:, None]
        motion /= np.abs(motion).sum(axis=1).max()
        steps = [expm(length * motion) * units[:, None] / units for length in MOTION_STEPS]
        return [Claim(Element(step[:-1, :-1], step[:-1, -1], 0), None) for step in steps]

    def _mapped(self, element: Element, states: np.ndarray) -> np.ndarray:
        return np.c_[element(states[:, : self._n]), states[:, self._n :]]

    def _states(self, claim: Claim, rng: np.random.Generator) -> np.ndarray:
        region, field = self._region, self._field
        found = [scattered(region, max(2, min(24, VALUES_PER_RADIUS // self._n)), rng)]
        if isinstance(field, System):
            for switch in switches_of(list(field.rhs), rng):
                on, beside = around(
                    switch, field.symbols, region, lambda s: self._mapped(claim.element, s), rng
                )
                # A state is never exactly on a surface, but a parameter can have just that value.
                found += [beside, on] if switch.free_symbols <= set(self._free) else [beside]
        states = np.concatenate(found)
        return np.asarray(states[region.contains(states)])

    def _screen(
        self, claim: Claim, states: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of the most suspicious states, and of all at which both sides have values."""
        found, expected, images = self._sides(claim, states)
        slack = ROUNDING if claim.is_literal else SLACK
        noise = slack * (np.abs(found) + np.abs(expected))
        reach = slack * self._reach(claim.element, states)
        is_state = np.arange(states.shape[1]) < self._n
        for _ in range(2):
            shaken = images + reach * rng.uniform(-1, 1, states.shape)
            noise += np.abs(self._field.value(shaken)[:, : self._n] - found)
            nearby = states * (1 + slack * is_state * rng.uniform(-1, 1, states.shape))
            noise += np.abs(self._turned(claim, self._field.value(nearby)) - expected)
        gaps = np.abs(found - expected)
        has_value = (np.abs(expected) < 1e100).all(axis=1)
        comparable = has_value & (np.abs(found) < 1e100).all(axis=1)
        failing = np.flatnonzero(comparable & (gaps > MARGIN * noise).any(axis=1))
        lost = np.flatnonzero(has_value & np.isnan(found).any(axis=1))
        return np.r_[failing[:MOST_SUSPECTS], lost[:MOST_SUSPECTS]], np.flatnonzero(comparable)

    def _sides(self, claim: Claim, states: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rates at the images, the rates that a symmetry would have there, and the images."""
        rates = self._field.value(states)
        sources = states + rates if claim.reversal is Reversal.MAP else states
        images = self._mapped(claim.element, sources)
        return self._field.value(images)[:, : self._n], self._turned(claim, rates), images

    def _turned(self, claim: Claim, rates: np.ndarray) -> np.ndarray:
        turned = _with_offset(claim.element, np.zeros(self._n))(rates[:, : self._n])
        return -turned if claim.reversal else turned

    def _reach(self, element: Element, states: np.ndarray) -> np.ndarray:
        """The size of what adds up to each coordinate of an image. A rounded entry errs by a share
        of its natural size, however small it is itself.
        """
        scales, sizes = self._region.scales[: self._n], np.abs(states[:, : self._n])
        if isinstance(element, Relabelling):
            reach = np.abs(element.factors) * sizes[:, element.sources]
        else:
            natural = np.where(element.matrix, scales[:, None] / scales, 0)
            reach = sizes @ (np.abs(element.matrix) + natural).T
        reach += np.where(element.offset, np.abs(element.offset) + scales, 0)
        return np.c_[reach, np.zeros((len(states), len(self._free)))]

    def _confirmed(self, claim: Claim, state: np.ndarray) -> Failure | None:
        found, expected, _ = (each[0] for each in self._sides(claim, state[None]))
        if isinstance(self._field, System):
            with ctx.workprec(BITS):
                return self._in_balls(self._field, claim, state)
        if np.isnan(found).any():  # a function does not say whether that is an overflow
            return None
        row = int((np.abs(found - expected) / (np.abs(found) + np.abs(expected) + 1e-300)).argmax())
        return self._failure(state, row, float(found[row]), float(expected[row]))

    def _failure(
        self, state: np.ndarray, row: int, found: float | None, expected: float
    ) -> Failure:
        values = dict(zip(self._names, state.tolist(), strict=True))
        return Failure(values, self._names[row], found, expected)

    def _in_balls(self, system: System, claim: Claim, state: np.ndarray) -> Failure | None:
        """The first equation whose two sides surely differ at this state."""
        n, point = self._n, [arb(value) for value in state.tolist()]
        here = Balls(dict(zip(system.symbols, point, strict=True)))
        try:
            rates = [here(side) for side in system.rhs[:n]]
        except Undefined:
            return None
        rows = self._entries(claim)
        sources = point[:n]
        if claim.reversal is Reversal.MAP:
            sources = [x + step for x, step in zip(sources, rates, strict=True)]
        sources.append(arb(1))
        images = [sum((entry * sources[k] for k, entry in row.items()), arb(0)) for row in rows]
        there = Balls(dict(zip(system.symbols, images + point[n:], strict=True)))
        for number, row in enumerate(rows):
            expected = sum((entry * rates[k] for k, entry in row.items() if k < n), arb(0))
            expected = -expected if claim.reversal else expected
            failure = self._failure(state, number, None, float(expected.mid()))
            try:
                found = there(system.rhs[number])
            except Undefined:
                return failure if expected.is_finite() else None
            if not (found - expected).contains(0):
                gap = float((found - expected).mid())
                return replace(failure, found=float(found.mid()), gap=gap)
        return None

    def _entries(self, claim: Claim) -> list[dict[int, arb]]:
        """The rows of [W | b] as balls, which hold every map that rounded entries could mean."""
        if claim.is_literal and claim.rows:
            exact = Balls({})
            return [{k: exact(entry) for k, entry in row.items()} for row in claim.rows]
        units = [*self._region.scales[: self._n].tolist(), 1.0]
        return [
            {k: arb(v, SLACK * (abs(v) + units[i] / units[k])) for k, v in row.items()}
            for i, row in enumerate(entries_of(claim.element))
        ]


def _with_offset(element: Element, offset: np.ndarray) -> Element:
    if isinstance(element, Relabelling):
        return Relabelling(element.sources, element.factors, offset, False)
    return Element(element.matrix, offset, 0)
