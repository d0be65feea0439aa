"""One function decides what is claimed, whichever search handed in the findings."""

from dataclasses import replace

import numpy as np
import pytest

from equiseek import Element
from equiseek.answers.details import Details, Method
from equiseek.answers.findings import Coverage, Family, Findings, Finite, Starts
from equiseek.answers.verdict import verdict_of

RELABELLINGS = (Family.RELABELLINGS,)
MIRROR = Findings(
    variables=["x"],
    elements=[Element(sign * np.eye(1), np.zeros(1), 0.0, proved=True) for sign in (1, -1)],
    generators=[1],
    group=Finite(2, "C2"),
    details=Details(method=Method.EQUATIONS),
    clusters=[["x"]],
)


@pytest.mark.parametrize(
    ("coverage", "verdict", "complete", "scoped"),
    [
        (Coverage(bound=2), "finite", True, False),
        (Coverage(bound=4, descent=Starts(200, 80, 40)), "finite", False, False),
        (Coverage(descent=Starts(200, 80, 0), families=RELABELLINGS), "finite", False, True),
        (Coverage(families=RELABELLINGS), "finite", False, True),
    ],
)
def test_the_claim_follows_the_coverage(coverage, verdict, complete, scoped):
    result = verdict_of(replace(MIRROR, coverage=coverage))
    assert (result.verdict, result.complete) == (verdict, complete)
    assert ("among the maps sought" in str(result)) == scoped


def test_a_doubt_takes_back_every_claim():
    result = verdict_of(replace(MIRROR, coverage=Coverage(bound=2), doubts=("It is unclear.",)))
    assert (result.verdict, result.reason) == ("inconclusive", "It is unclear.")
    assert result.order is result.name is result.clusters is None
    assert not result.complete


@pytest.mark.parametrize("n", [1, 5, 100])
def test_the_order_must_follow_from_the_generators(n):
    identity = Element(np.eye(n), np.zeros(n), 0.0, proved=True)
    found = replace(
        MIRROR, variables=[f"x{k}" for k in range(n)], elements=[identity], clusters=None
    )
    result = verdict_of(replace(found, generators=[], group=Finite(120, "S5"), coverage=Coverage()))
    assert (result.verdict, result.order) == ("inconclusive", None)


def test_the_group_must_hold_what_was_verified():
    shift = Element(np.eye(1), np.ones(1), 0.0)
    result = verdict_of(replace(MIRROR, coverage=Coverage(bound=2), verified=[shift]))
    assert "lacks the symmetry (x) -> (x + 1)" in result.reason
