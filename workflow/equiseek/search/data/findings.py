"""From what was measured on a recording to its findings: the group that holds, and any doubts."""

from dataclasses import replace
from typing import Any

import numpy as np

from equiseek.answers.details import NEAR_IDENTITY, Candidate, Details, Method, NamedGroup, Standing
from equiseek.answers.element import Asymmetry, Element
from equiseek.answers.findings import Continuous, Findings, Finite
from equiseek.answers.motion import Motion
from equiseek.answers.uses import clusters_of
from equiseek.groups.naming import generators_of, name_of
from equiseek.search.data import wording
from equiseek.search.data.assemble import MeasuredGroup
from equiseek.search.data.candidates import gaps
from equiseek.search.data.elements import as_element, motion_of
from equiseek.search.data.measurements import Measurements, Obstacle, Search
from equiseek.search.data.model import OracleChoice
from equiseek.search.data.regime import Regime
from equiseek.search.data.thresholds import NARROW
from equiseek.search.data.witnesses import Measurement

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
        motion=(motion := motion_of(found)),
        details=replace(_details(found, motion, choice), affine=affine, seed=seed),
    )
    if (search := found.search) is None:
        own = motion.elements[1:] if motion and found.obstacle is Obstacle.CYCLE else []
        return replace(blank, doubts=(wording.obstacle(found),), approximate=own)
    if holding := [each.worst for each in search.motions if each.holds]:
        return replace(_bounded(blank, holding), group=Continuous(basis=_lie_basis(found, search)))
    if _is_too_weak(found, search):
        return replace(blank, doubts=(wording.TOO_WEAK,), approximate=_unclaimed(found, search))
    doubts = _doubts(search)
    jumps = found.witnesses.jumps if found.witnesses else None
    if jumps and jumps.may_be_restarts and _rests_on_jumps(search):
        doubts.append(wording.RESET_OR_RESTART)
    if wording.OPEN_MOTION in doubts and len(search.exact.elements) > 2:
        return replace(blank, doubts=(wording.OPEN_MOTION,))
    is_cut = found.space.modes is not None and found.space.modes.cuts_signal
    if is_cut and len(search.exact.elements) == 1:
        doubts.append(wording.CUT_SIGNAL)
    exact = _with_group(_bounded(blank, search.exact.elements[1:]), found, search.exact)
    if doubts or len(search.near.elements) == len(search.exact.elements):
        return replace(exact, doubts=tuple(doubts), approximate=_unclaimed(found, search))
    worst = max((each.size for each in search.near.elements), key=lambda s: (s.estimate, s.high))
    return replace(
        exact,
        details=replace(exact.details, broken_by=worst),
        nearly=NamedGroup(name_of(search.near.table), len(search.near.elements)),
        approximate=[
            as_element(found, e) for e in search.near.elements if e.map not in search.exact
        ],
        centre=exact.centre or _centre(found, search.near),
    )


def _bounded(found: Findings, claimed: list[Measurement]) -> Findings:
    bound = max((each.size.high for each in claimed), default=None)
    return replace(found, details=replace(found.details, bound=bound))


def _is_too_weak(found: Measurements, search: Search) -> bool:
    """Whether a symmetry could have gone unseen. A clear refutation counts however noisy the data,
    if it covers every map there is: the mirror of one column, or all that the motion allows.
    """
    if search.resolution <= NARROW:
        return False
    is_noise_driven = found.witnesses is not None and found.witnesses.regime is Regime.NOISE_DRIVEN
    if is_noise_driven and found.own and found.own.is_decided:
        return False
    is_refuted = any(each.standing is Standing.BROKEN for each in search.candidates)
    return not (found.space.n == 1 and is_refuted and not any(c.is_open for c in search.candidates))


def _doubts(search: Search) -> list[str]:
    """Why the group found might not be the whole group."""
    standings = {c.standing for c in search.candidates if c.is_open and c.map not in search.near}
    doubts = [wording.OPEN_MAPS[standing] for standing in Standing if standing in standings]
    if any(c.is_open and c.missed_jumps for c in search.candidates):
        doubts = [wording.FEW_JUMPS]
    # Steps along a motion that is broken by less than their error bars would pass in any case.
    blind = max(each.size.high for each in search.exact.elements)
    for motion in search.motions:
        faint = motion.worst.standing is Standing.NEAR and motion.worst.size.low < blind
        if motion.is_undecided or (faint and (doubts or len(search.exact.elements) > 2)):
            return [wording.OPEN_MOTION]
    return doubts


def _rests_on_jumps(search: Search) -> bool:
    measured = [*search.candidates, *(motion.worst for motion in search.motions)]
    return any(each.fails_only_jumps for each in measured)


def _with_group(blank: Findings, found: Measurements, group: MeasuredGroup) -> Findings:
    elements = blank.elements + [as_element(found, each) for each in group.elements[1:]]
    return replace(
        blank,
        group=Finite(len(elements), name_of(group.table), group.table.tolist()),
        elements=elements,
        generators=generators_of(group.table),
        clusters=clusters_of(elements, blank.variables, found.recording.states.std(axis=0)),
        centre=_centre(found, group) if len(elements) > 1 else None,
    )


def _centre(found: Measurements, group: MeasuredGroup) -> list[float] | None:
    if found.space.circles.periods:  # a map of a circle fixes two points, or none
        return None
    average = found.space.exported(np.mean([each.map for each in group.elements], axis=0))
    start = found.recording.states.mean(axis=0) * found.space.affine
    return (average[:-1] @ np.r_[start, 1]).tolist()


def _unclaimed(found: Measurements, search: Search) -> list[Element]:
    claimed = () if _is_too_weak(found, search) else search.exact
    identity = np.eye(found.space.n + 1)
    misses = [c for c in search.candidates if c.is_open and c.map not in claimed]
    misses = [c for c in misses if gaps(c.map, identity) > NEAR_IDENTITY]
    return [as_element(found, miss) for miss in misses[:MOST_LISTED]]


def _lie_basis(found: Measurements, search: Search) -> list[Element]:
    spreads, basis = found.recording.states.std(axis=0), []
    for motion in filter(lambda each: each.holds, search.motions):
        rows = found.space.exported_motion(motion.generator)[:-1]
        rows /= max(np.abs(rows[:, :-1] * spreads / spreads[:, None]).max(), 0.1)
        basis.append(
            replace(as_element(found, motion.worst), matrix=rows[:, :-1], offset=rows[:, -1])
        )
    return basis


def _details(found: Measurements, motion: Motion | None, choice: OracleChoice) -> Details:
    recording, model, search = found.recording, found.model, found.search
    diagnostics: dict[str, Any] = {"samples": len(model.x if model else recording.states)}
    if model:
        diagnostics["oracle"] = wording.oracle_name(model, choice)
        diagnostics |= {"lags": model.lags, "unexplained": model.unexplained}
    if found.cycle:
        shifts = [each.phase_shift for each in motion.elements] if motion and motion.order else []
        shift = min(filter(None, shifts), default=None)
        diagnostics["cycle"] = {"period": found.cycle.period * recording.step, "phase_shift": shift}
    if found.own and not search:
        identity = np.eye(found.space.n + 1)
        far = [c.size for c in found.own.candidates if gaps(c.map, identity) > NEAR_IDENTITY]
        diagnostics["least_displacement"] = far[0].as_plain() if far else None
    if search:
        diagnostics["resolution"] = search.resolution
    return Details(
        method=Method.DATA,
        read=recording.summary,
        spreads=recording.states.std(axis=0).tolist(),
        periods={recording.variables[k]: turn for k, turn in found.space.circles.periods.items()},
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
            rows=found.space.exported(each.map)[:-1],
            interval=each.prediction.asymmetry,
            displacement=each.displacement,
            coverage=each.prediction.coverage,
            loss_ratio=each.prediction.loss_ratio,
            accepted=each in search.exact.elements,
            standing=each.standing,
        )
        for each in [*search.exact.elements[1:], *slight, *others]
    ]
