"""Faults planted in a search's findings never reach the user as a claim."""

from dataclasses import replace

import numpy as np
import pytest

from equiseek import Element, discover
from equiseek.answers.findings import Finite
from equiseek.search.equations import search

WELL = "x' = y; y' = x - x^3 - 0.3*y"


@pytest.fixture
def plant(monkeypatch):
    def planted(change):
        honest = search._in_the_best_frame

        def faulty(*arguments):
            search = honest(*arguments)
            return replace(search, findings=change(search.findings))

        monkeypatch.setattr(search, "_in_the_best_frame", faulty)

    return planted


def test_a_false_map_is_stopped(plant):
    mirror = Element(np.diag([-1.0, 1]), np.zeros(2), 0, proved=True)
    plant(lambda found: replace(found, elements=[found.elements[0], mirror]))
    result = discover(WELL)
    assert (result.verdict, result.order, result.complete) == ("inconclusive", None, False)
    assert "(x, y) -> (-x, y), which fails the independent check" in result.reason
    assert not result.elements[1].proved


def test_a_false_motion_is_stopped(plant):
    shear = Element(np.array([[0.0, 1], [0, 0]]), np.zeros(2), 0, proved=True)
    plant(lambda found: replace(found, group=replace(found.group, basis=[shear])))
    assert "fails the independent check" in discover("x' = -x; y' = -2*y").reason


def test_a_lost_relabelling_is_missed(plant):
    trivial = Finite(1, "C1")
    plant(lambda found: replace(found, elements=found.elements[:1], generators=[], group=trivial))
    assert "lacks the symmetry (x, y) -> (-x, -y)" in discover(WELL).reason


@pytest.mark.slow
def test_lost_generators_show_in_the_clusters(plant):
    plant(lambda found: replace(found, generators=[]))
    cells = "z[i]' = (1 + i)*z[i] - |z[i]|^2*z[i] + sum(z[j])"
    assert "clusters leave out" in discover(cells, indices={"i": 5}, complex="z").reason


def test_only_proved_generators_make_a_group_complete(monkeypatch):
    assert discover(WELL).complete
    monkeypatch.setattr("equiseek.checks.proof.Prover.proves", lambda *_: False)
    result = discover(WELL)
    assert (result.order, result.complete, result.elements[1].proved) == (2, False, False)


def test_the_answer_does_not_depend_on_a_clock(monkeypatch):
    triangle = "x' = x^2 - y^2 - x; y' = -2*x*y - y"
    expected = discover(triangle).to_dict()
    ticks = iter(range(0, 10**12, 1000))
    monkeypatch.setattr("time.monotonic", lambda: next(ticks))
    assert expected["complete"] and discover(triangle).to_dict() == expected


def test_finding_the_identity_again_is_no_evidence():
    result = discover("x' = y; y' = -x - abs(y)*y + x^2")
    assert (result.order, result.details["confirming_starts"]) == (1, 0)
    assert "could have missed" in result.notes[-1]
