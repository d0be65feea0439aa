"""Whether variables that are equal stay equal: by proof, or by a state where their rates part."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from flint import arb, ctx

from equiseek.checks.algebra import Algebra, Substitution
from equiseek.checks.probes import Region, around, scattered, switches_of
from equiseek.checks.proof import BUDGET, vanishes
from equiseek.checks.refutation import BITS
from equiseek.checks.sums import OverBudget
from equiseek.dynamics.balls import Balls, Undefined
from equiseek.dynamics.system import System


class Synchrony(NamedTuple):
    parting: list[int]  # the variables whose rate was seen to differ from their source's
    is_proved: bool


class SynchronyChecker:
    """For any number of partitions of one system."""

    def __init__(self, system: System, region: Region) -> None:
        self._system, self._region = system, region
        self._algebra = Algebra(system.symbols)
        self._as_sum = Substitution(self._algebra, {})

    def decide(self, sources: np.ndarray) -> Synchrony:
        """On the states in which each variable k equals the variable `sources[k]`."""
        symbols, rhs = self._system.symbols, self._system.rhs
        swaps = {symbols[k]: symbols[source] for k, source in enumerate(sources) if k != source}
        moved = np.flatnonzero(sources != np.arange(len(sources))).tolist()
        rates = {k: rhs[k].xreplace(swaps) for k in {*moved, *sources[moved].tolist()}}
        gaps = {k: rates[k] - rates[sources[k]] for k in moved if rates[k] != rates[sources[k]]}
        unproved = {gap for gap in set(gaps.values()) if not self._vanishes(gap)}
        refuted = set(filter(self._is_refuted, unproved))
        return Synchrony([k for k, gap in gaps.items() if gap in refuted], not unproved)

    def _vanishes(self, gap: Any) -> bool:
        self._algebra.budget = BUDGET
        with suppress(OverBudget):
            return vanishes(self._algebra, self._as_sum(gap))
        return False

    @np.errstate(all="ignore")
    def _is_refuted(self, gap: Any) -> bool:
        """At states of every size, and on both sides of each threshold, in ball arithmetic."""
        system, known, rng = self._system, self._region, np.random.default_rng(0)
        used = [k for k, symbol in enumerate(system.symbols) if symbol in gap.free_symbols]
        symbols, count = (*(system.symbols[k] for k in used), *system.free), len(system.free)
        region = Region(
            np.r_[known.centre[used], np.zeros(count)],
            np.r_[known.scales[used], np.ones(count)],
            np.c_[known.bounds[:, used], np.tile([[-np.inf], [np.inf]], count)],
        )
        states = [scattered(region, 4, rng)]
        states += [around(k, symbols, region, np.copy, rng)[1] for k in switches_of([gap], rng)]
        with ctx.workprec(BITS):
            for state in (all_states := np.concatenate(states))[region.contains(all_states)]:
                with suppress(Undefined):
                    value = Balls(dict(zip(symbols, map(arb, state.tolist()), strict=True)))(gap)
                    if not value.contains(0):
                        return True
        return False
