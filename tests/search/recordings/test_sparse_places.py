"""A second look with even weights withholds a claim, and does not close the question."""

from dataclasses import replace

import pytest

from equiseek.answers import details
from equiseek.answers.details import Interval
from equiseek.search.recordings.evidence import Evidence
from equiseek.search.recordings.imposing import Prediction
from equiseek.search.recordings.series import Regime

NARROW, WIDE = Interval(0.02, 0, 0.08), Interval(0.14, 0, 0.7)


def evidence(loss, loss_ratio, asymmetry=NARROW, where_dense=NARROW, evenly=WIDE):
    prediction = Prediction(asymmetry, 1, loss, loss_ratio, where_dense=where_dense, evenly=evenly)
    return Evidence(Regime.CHOSEN, prediction)


@pytest.mark.parametrize(
    ("group", "holds"),
    [
        (evidence(loss=2, loss_ratio=1), False),
        (evidence(loss=2, loss_ratio=1, evenly=NARROW), True),
        (evidence(loss=0.8, loss_ratio=0.4), True),
        (evidence(loss=1.2, loss_ratio=0.4), True),  # on features that fit everything less well
    ],
)
def test_a_group_that_predicts_worse_than_its_subgroup_must_hold_everywhere(group, holds):
    compared = group.beside(evidence(loss=1, loss_ratio=0.5))
    assert (compared.outcome is details.TestOutcome.SYMMETRY) == holds
    assert compared.is_open


def test_a_group_that_fits_the_dense_places_stays_open():
    undecided = evidence(loss=3, loss_ratio=3, asymmetry=WIDE)
    assert undecided.is_open
    untestable = replace(undecided.prediction, where_dense=WIDE)
    assert not replace(undecided, prediction=untestable).is_open
