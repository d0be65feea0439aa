"""A second look at a group's asymmetry, with all samples weighted alike.

The usual weights favour places where the data are dense, since the model is surest there. But an
attractor can be symmetric by accident, and a break may show only in a few transients. Each function
here knows one sign of that, and then widens the interval to take in the evenly weighted one.
"""

from dataclasses import replace

import numpy as np

from equiseek.answers.details import Interval
from equiseek.search.recordings.asymmetry import Comparison
from equiseek.search.recordings.thresholds import CONFIRMABLE, FINEST, HARDEST, MOSTLY, NARROW


def beyond_the_attractor(
    asymmetry: Interval, compared: Comparison, is_transient: np.ndarray
) -> Interval:
    """The transients must agree if a cycle fills the data, or if the group spoils the model."""
    is_spoilt = compared.imposed_loss > 2 * compared.free_loss
    if not (is_spoilt or 0 < is_transient.mean() < 0.5):
        return asymmetry
    counted, weights = is_transient | ~is_transient.any(), compared.model.precisions
    # The remotest are wild extrapolations, but among few transients may be all that shows.
    tamed = counted * weights.clip(max=np.quantile(weights[counted], 1 / 4))
    helps = tamed @ compared.excesses < 0
    options = [counted, tamed] if helps or counted.mean() > 0.5 else [counted]
    found = [compared.interval(each / each.sum()) for each in options]
    rest = min(found, key=lambda each: (each.low == 0, each.high))  # either one can refute
    limit = CONFIRMABLE if helps and not is_spoilt else NARROW
    if asymmetry.low:
        limit = max(limit, 2 * asymmetry.high)
    if rest.high > limit or (rest.low and not asymmetry.low):
        return asymmetry.raised_to(rest)
    return asymmetry


def where_it_is_hardest(asymmetry: Interval, compared: Comparison) -> Interval:
    """All samples count alike if the few at which the two models differ most side with the free
    one, or if a break is far larger beyond the dense places.
    """
    gaps = 2 * compared.pulls - compared.excesses  # |f − f_G|²
    hardest = np.argsort(gaps)[-int(HARDEST * len(gaps)) :]
    gap, error = np.median(gaps[hardest]), np.median(compared.errors[hardest])
    sides_against = gap > max(4 * error, (NARROW / 3) ** 2)
    sides_against &= (compared.excesses[hardest] > 0).mean() > MOSTLY
    even = compared.evenly
    if asymmetry.low == 0:
        return asymmetry.raised_to(even) if sides_against else asymmetry
    if sides_against or even.estimate > max(asymmetry.high, NARROW):
        # The break is known already, and the larger of two lower ends would too often be wrong.
        return replace(asymmetry.raised_to(even), low=asymmetry.low)
    return asymmetry


def if_worse(asymmetry: Interval, even: Interval, loss: float, rival_loss: float) -> Interval:
    """A true group pools more data, so it predicts no worse than the free model or any subgroup.

    One that does must also hold with all samples weighted alike.
    """
    floor = (FINEST / 4) ** 2  # on exact data, one tiny error is not worse than another
    is_worse = max(rival_loss, floor) < MOSTLY * loss
    is_unvouched = is_worse and asymmetry.low == 0 and even.high > NARROW
    return asymmetry.raised_to(even) if is_unvouched else asymmetry
