"""Turn what was measured on a recording into a verdict."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from equiseek.answers.element import Asymmetry, Element
from equiseek.answers.result import Result
from equiseek.answers.uses import clusters_of
from equiseek.groups.naming import generators_of, name_of
from equiseek.search.data import wording
from equiseek.search.data.assemble import MeasuredGroup
from equiseek.search.data.asymmetry import Measurement, Standing
from equiseek.search.data.findings import Findings, Obstacle, Search
from equiseek.search.data.model import OracleChoice
from equiseek.search.data.thresholds import NARROW

MOST_LISTED = 5


def verdict_of(found: Findings, affine: bool, seed: int, choice: OracleChoice) -> Result:
    n = len(found.recording.variables)
    unbroken = Asymmetry(estimate=0.0, low=0.0, high=0.0)
    identity = Element(
        np.eye(n), np.zeros(n), 0.0, loss_ratio=1.0, coverage=1.0, asymmetry=unbroken
    )
    result = Result(
        verdict="inconclusive",
        variables=found.recording.variables,
        elements=[identity],
        notes=wording.notes(found, choice),
        details=_details(found, choice) | {"affine": affine, "seed": seed},
    )
    if (search := found.search) is None:
        return replace(result, reason=wording.obstacle(found), approximate=_orbits_own(found))
    if any(motion.holds for motion in search.motions):
        basis = _lie_basis(found, search)
        return replace(result, verdict="continuous", lie_dimension=len(basis), lie_basis=basis)
    if search.resolution > NARROW:
        return replace(result, reason=wording.TOO_WEAK, approximate=_unclaimed(found, search))
    doubts = _doubts(search)
    if found.jumps and found.jumps.may_be_restarts and _rests_on_jumps(search):
        doubts.append(wording.RESET_OR_RESTART)
    if wording.OPEN_MOTION in doubts and len(search.exact.elements) > 2:
        return replace(result, reason=wording.OPEN_MOTION)
    result = _with_group(result, found, search.exact)
    if doubts:
        return replace(result, reason=" ".join(doubts), approximate=_unclaimed(found, search))
    order, name = len(search.exact.elements), name_of(search.exact.table)
    clusters = clusters_of(result.elements, result.variables, found.recording.states.std(axis=0))
    result = replace(result, verdict="finite", order=order, name=name, clusters=clusters)
    if len(search.near.elements) == order:
        return replace(result, approximate=_unclaimed(found, search))
    return replace(
        result,
        nearly={"name": name_of(search.near.table), "order": len(search.near.elements)},
        approximate=[_element(found, e) for e in search.near.elements if e.map not in search.exact],
        centre=result.centre or _centre(found, search.near),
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


def _with_group(result: Result, found: Findings, group: MeasuredGroup) -> Result:
    return replace(
        result,
        elements=result.elements + [_element(found, each) for each in group.elements[1:]],
        generators=generators_of(group.table),
        table=group.table.tolist(),
        centre=_centre(found, group) if len(group.elements) > 1 else None,
    )


def _centre(found: Findings, group: MeasuredGroup) -> list[float] | None:
    if found.circles.periods:  # a map of a circle fixes two points, or none
        return None
    images = found.frame.export(np.array([each.map for each in group.elements]))
    return (images.mean(axis=0)[:-1] @ np.r_[found.frame.centre, 1]).tolist()


def _element(found: Findings, measured: Measurement) -> Element:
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


def _unclaimed(found: Findings, search: Search) -> list[Element]:
    claimed = search.exact if search.resolution <= NARROW else ()
    misses = [c for c in search.candidates if c.is_open and c.map not in claimed]
    return [_element(found, miss) for miss in misses[:MOST_LISTED]]


def _orbits_own(found: Findings) -> list[Element]:
    if found.obstacle is not Obstacle.CYCLE or not found.cycle or found.cycle.map is None:
        return []
    rows = found.exported(found.cycle.map)[:-1]
    return [Element(rows[:, :-1], rows[:, -1], found.cycle.error**2)]


def _lie_basis(found: Findings, search: Search) -> list[Element]:
    spreads, basis = found.recording.states.std(axis=0), []
    for motion in filter(lambda each: each.holds, search.motions):
        rows = found.circles.lower_motion(found.frame.export(motion.generator))[:-1]
        rows /= max(np.abs(rows[:, :-1] * spreads / spreads[:, None]).max(), 0.1)
        basis.append(
            replace(_element(found, motion.worst), matrix=rows[:, :-1], offset=rows[:, -1])
        )
    return basis


def _details(found: Findings, choice: OracleChoice) -> dict[str, Any]:
    recording, model, search = found.recording, found.model, found.search
    details = {
        "method": "data",
        "read": recording.summary,
        "samples": len(model.x if model else recording.states),
        "spreads": recording.states.std(axis=0).tolist(),
        "periods": {recording.variables[k]: turn for k, turn in found.circles.periods.items()},
    }
    if model:
        details |= {
            "oracle": wording.oracle_name(model, choice),
            "window": model.window,
            "lags": model.lags,
            "lag": model.lag,
            "unexplained": model.unexplained,
        }
    if found.cycle:
        shift = None if found.cycle.map is None else 1 / found.cycle.steps
        details["cycle"] = {"period": found.cycle.period * recording.step, "phase_shift": shift}
    if search:
        details |= {"resolution": search.resolution, "candidates": _candidates(found, search)}
    return details


def _candidates(found: Findings, search: Search) -> list[dict[str, Any]]:
    slight = [e for e in search.near.elements if e.map not in search.exact]
    others = [c for c in search.candidates if c.map not in search.near]
    others.sort(key=lambda each: (each.standing is Standing.UNCOVERED, not each.fails_only_jumps))
    return [
        {
            "rows": found.exported(each.map)[:-1].tolist(),
            "loss_ratio": each.loss_ratio,
            "asymmetry": each.asymmetry.estimate,
            "interval": asdict(each.asymmetry),
            "coverage": each.coverage,
            "accepted": each in search.exact.elements,
            "standing": each.standing.value,
        }
        for each in [*search.exact.elements[1:], *slight, *others]
    ]
