"""From what was measured on a recording to its findings: the group that holds, and any doubts."""

from dataclasses import replace
from typing import Any

import numpy as np

from equiseek.answers.details import Candidate, Details, Method, NamedGroup, Standing
from equiseek.answers.element import Asymmetry, Element
from equiseek.answers.findings import Continuous, Findings, Finite
from equiseek.answers.uses import clusters_of
from equiseek.groups.naming import generators_of, name_of
from equiseek.search.data import wording
from equiseek.search.data.assemble import MeasuredGroup
from equiseek.search.data.asymmetry import Measurement
from equiseek.search.data.measurements import Measurements, Obstacle, Search
from equiseek.search.data.model import OracleChoice
from equiseek.search.data.thresholds import NARROW

MOST_LISTED = 5


def findings_of(found: Measurements, affine: bool, seed: int, choice: OracleChoice) -> Findings:
    n = len(found.recording.variables)
    unbroken = Asymmetry(estimate=0.0, low=0.0, high=0.0)
    identity = Element(
        np.eye(n), np.zeros(n), 0.0, loss_ratio=1.0, coverage=1.0, asymmetry=unbroken
    )
    blank = Findings(
        variables=found.recording.variables,
        elements=[identity],
        remarks=tuple(wording.notes(found, choice)),
        details=replace(_details(found, choice), affine=affine, seed=seed),
    )
    if (search := found.search) is None:
        return replace(blank, doubts=(wording.obstacle(found),), approximate=_orbits_own(found))
    if any(motion.holds for motion in search.motions):
        return replace(blank, group=Continuous(basis=_lie_basis(found, search)))
    if search.resolution > NARROW:
        return replace(blank, doubts=(wording.TOO_WEAK,), approximate=_unclaimed(found, search))
    doubts = _doubts(search)
    if found.jumps and found.jumps.may_be_restarts and _rests_on_jumps(search):
        doubts.append(wording.RESET_OR_RESTART)
    if wording.OPEN_MOTION in doubts and len(search.exact.elements) > 2:
        return replace(blank, doubts=(wording.OPEN_MOTION,))
    exact = _with_group(blank, found, search.exact)
    if doubts or len(search.near.elements) == len(search.exact.elements):
        return replace(exact, doubts=tuple(doubts), approximate=_unclaimed(found, search))
    return replace(
        exact,
        nearly=NamedGroup(name_of(search.near.table), len(search.near.elements)),
        approximate=[_element(found, e) for e in search.near.elements if e.map not in search.exact],
        centre=exact.centre or _centre(found, search.near),
    )


def _doubts(search: Search) -> list[str]:
    """Why the group found might not be the whole group."""
    standings = {c.standing for c in search.candidates if c.is_open and c.map not in search.near}
    doubts = [wording.OPEN_MAPS[standing] for standing in Standing if standing in standings]
    if any(c.is_open and c.missed_jumps for c in search.candidates):
        doubts = [wording.FEW_JUMPS]
    # Steps along a motion that is broken by less than their error bars would pass in any case.
    blind = max(each.asymmetry.high for each in search.exact.elements)
    for motion in search.motions:
        faint = motion.worst.standing is Standing.NEAR and motion.worst.asymmetry.low < blind
        if motion.is_undecided or (faint and (doubts or len(search.exact.elements) > 2)):
            return [wording.OPEN_MOTION]
    return doubts


def _rests_on_jumps(search: Search) -> bool:
    measured = [*search.candidates, *(motion.worst for motion in search.motions)]
    return any(each.fails_only_jumps for each in measured)


def _with_group(blank: Findings, found: Measurements, group: MeasuredGroup) -> Findings:
    elements = blank.elements + [_element(found, each) for each in group.elements[1:]]
    return replace(
        blank,
        group=Finite(len(elements), name_of(group.table), group.table.tolist()),
        elements=elements,
        generators=generators_of(group.table),
        clusters=clusters_of(elements, blank.variables, found.recording.states.std(axis=0)),
        centre=_centre(found, group) if len(elements) > 1 else None,
    )


def _centre(found: Measurements, group: MeasuredGroup) -> list[float] | None:
    if found.circles.periods:  # a map of a circle fixes two points, or none
        return None
    images = found.frame.export(np.array([each.map for each in group.elements]))
    return (images.mean(axis=0)[:-1] @ np.r_[found.frame.centre, 1]).tolist()


def _element(found: Measurements, measured: Measurement) -> Element:
    rows = found.exported(measured.map)[:-1]
    interval = measured.asymmetry
    return Element(
        rows[:, :-1],
        rows[:, -1],
        measured.loss,
        loss_ratio=measured.loss_ratio,
        coverage=measured.coverage,
        asymmetry=Asymmetry(estimate=interval.estimate, low=interval.low, high=interval.high),
    )


def _unclaimed(found: Measurements, search: Search) -> list[Element]:
    claimed = search.exact if search.resolution <= NARROW else ()
    misses = [c for c in search.candidates if c.is_open and c.map not in claimed]
    return [_element(found, miss) for miss in misses[:MOST_LISTED]]


def _orbits_own(found: Measurements) -> list[Element]:
    if found.obstacle is not Obstacle.CYCLE or not found.cycle or found.cycle.map is None:
        return []
    rows = found.exported(found.cycle.map)[:-1]
    return [Element(rows[:, :-1], rows[:, -1], found.cycle.error**2)]


def _lie_basis(found: Measurements, search: Search) -> list[Element]:
    spreads, basis = found.recording.states.std(axis=0), []
    for motion in filter(lambda each: each.holds, search.motions):
        rows = found.circles.lower_motion(found.frame.export(motion.generator))[:-1]
        rows /= max(np.abs(rows[:, :-1] * spreads / spreads[:, None]).max(), 0.1)
        basis.append(
            replace(_element(found, motion.worst), matrix=rows[:, :-1], offset=rows[:, -1])
        )
    return basis


def _details(found: Measurements, choice: OracleChoice) -> Details:
    recording, model, search = found.recording, found.model, found.search
    diagnostics: dict[str, Any] = {"samples": len(model.x if model else recording.states)}
    if model:
        diagnostics["oracle"] = wording.oracle_name(model, choice)
        diagnostics |= {"lags": model.lags, "unexplained": model.unexplained}
    if found.cycle:
        shift = None if found.cycle.map is None else 1 / found.cycle.steps
        diagnostics["cycle"] = {"period": found.cycle.period * recording.step, "phase_shift": shift}
    if search:
        diagnostics["resolution"] = search.resolution
    return Details(
        method=Method.DATA,
        read=recording.summary,
        spreads=recording.states.std(axis=0).tolist(),
        periods={recording.variables[k]: turn for k, turn in found.circles.periods.items()},
        lag=model.lag if model else None,
        window=model.window if model else None,
        candidates=_candidates(found, search) if search else None,
        diagnostics=diagnostics,
    )


def _candidates(found: Measurements, search: Search) -> list[Candidate]:
    """Every map that was measured, the accepted first and the untested last."""
    slight = [e for e in search.near.elements if e.map not in search.exact]
    others = [c for c in search.candidates if c.map not in search.near]
    others.sort(key=lambda each: (each.standing is Standing.UNCOVERED, not each.fails_only_jumps))
    return [
        Candidate(
            rows=found.exported(each.map)[:-1],
            interval=each.asymmetry,
            coverage=each.coverage,
            loss_ratio=each.loss_ratio,
            accepted=each in search.exact.elements,
            standing=each.standing,
        )
        for each in [*search.exact.elements[1:], *slight, *others]
    ]
