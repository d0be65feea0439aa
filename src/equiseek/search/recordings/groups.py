"""The search for a group. It serves the dynamics, and the motion's distribution on its own."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from equiseek.answers.details import TestOutcome
from equiseek.search.recordings.continuous import (
    Flow,
    LieGroup,
    closed_under_commutators,
    least_broken_flows,
    with_mirrors,
)
from equiseek.search.recordings.descent import Descent
from equiseek.search.recordings.evidence import Evidence, SymmetryTests, is_slight
from equiseek.search.recordings.finite import GroupBuilder, Trial
from equiseek.search.recordings.linear_limit import Support
from equiseek.search.recordings.thresholds import TIGHT

# Gives local minima of the loss, with a group imposed on the model, and perhaps only mirrors.
Proposer = Callable[[Trial, bool], np.ndarray]


@dataclass(frozen=True)
class Groups:
    exact: Trial
    near: Trial  # includes `exact`, and may be no larger
    trials: list[Trial]  # every finite group that was tested
    continuous: LieGroup | None
    further_flow: Flow | None  # the least broken one outside `continuous`
    best_mirror: Trial | None = None  # in a linear limit, where no finite group is sought

    @property
    def is_linear_limit(self) -> bool:
        """Whether a continuous group fits, but no nonlinear term is seen to keep or break it."""
        flow = self.further_flow.evidence if self.further_flow and not self.continuous else None
        if flow is None or flow.by_dynamics is not TestOutcome.SYMMETRY:
            return False
        return flow.is_open and flow.support < Support.STRONG

    @property
    def open(self) -> list[Trial]:
        """Those that may hold, and would make the group larger."""
        larger = [each for each in self.trials if not self.near.includes(each.maps)]
        return [each for each in larger if each.evidence.is_open]


def holds_narrowly(evidence: Evidence) -> bool:
    """Any system looks linear, and so continuously symmetric, to data that barely show its other
    terms. So that claim needs a narrower interval, and must cost the model nothing.
    """
    is_worse = evidence.prediction is not None and evidence.prediction.is_worse
    return holds(evidence) and evidence.size.high < TIGHT and not is_worse


def holds(evidence: Evidence) -> bool:
    return evidence.outcome is TestOutcome.SYMMETRY


def nearly_holds(evidence: Evidence) -> bool:
    return is_slight(evidence.size) and not evidence.is_unconfirmed


def find_groups(descent: Descent, tests: SymmetryTests, propose: Proposer) -> Groups:
    """The motion's continuous group is named even if it only nearly holds. The system's is not."""
    group, keeps_flow, keeps_mirror = Trial.trivial(descent.space.n), holds_narrowly, holds
    if not tests.imposers:
        keeps_flow = keeps_mirror = nearly_holds
    flows = least_broken_flows(descent, tests, keeps_flow)
    kept = closed_under_commutators([each for each in flows if keeps_flow(each.evidence)])
    continuous, further = None, flows[len(kept)] if len(flows) > len(kept) else None
    if kept:
        mirrors = propose(group, True)
        continuous = with_mirrors(kept, mirrors, descent, tests, keeps_mirror)
        if all(map(holds, continuous.evidence)):
            return Groups(group, group, [], continuous, further)
    builder, candidates = GroupBuilder(descent, tests), list[np.ndarray]()
    if (found := Groups(group, group, builder.trials, continuous, further)).is_linear_limit:
        return replace(found, best_mirror=builder.best_mirror(propose(group, True)))
    # The model with a group imposed is the better one, so it may show what the free one did not.
    while len(proposed := propose(group, False)):
        candidates += list(proposed)
        group, smaller = builder.plausible(group, [*proposed]), group
        if group is smaller:
            break
    if tests.linear_limit:  # the mirrors of single modes may have used up all the tries
        builder.plausible(builder.exact(), [builder.inversion])
    if tests.imposers and any(each.outcome is TestOutcome.NEAR for each in builder.trials):
        builder.beneath(builder.near(builder.exact(), candidates), candidates)
    exact = builder.exact()
    for trial in list(builder.trials):
        builder.beside(exact, trial)
    if further and further.evidence.is_open and tests.further_break(exact.maps, further.steps):
        further = None
    return Groups(exact, builder.near(exact, candidates), builder.trials, continuous, further)
