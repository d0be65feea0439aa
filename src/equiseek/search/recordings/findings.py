"""From what was measured on a recording to its findings: the group that holds, and any doubts."""

from dataclasses import replace
from typing import Any

import numpy as np

from equiseek.answers.answer import Motion
from equiseek.answers.details import Candidate, Details, Method, NamedGroup, TestOutcome
from equiseek.answers.element import Asymmetry, Element
from equiseek.answers.findings import Continuous, Findings, Finite
from equiseek.answers.uses import clusters_of
from equiseek.groups.naming import generators_of, name_of
from equiseek.search.recordings import wording
from equiseek.search.recordings.continuous import Flow, LieGroup
from equiseek.search.recordings.elements import as_element, elements_beyond, motion_of
from equiseek.search.recordings.finite import Trial
from equiseek.search.recordings.groups import Groups
from equiseek.search.recordings.linear_limit import Support
from equiseek.search.recordings.measurements import Measurements, Obstacle
from equiseek.search.recordings.model import OracleChoice
from equiseek.search.recordings.series import Regime
from equiseek.search.recordings.thresholds import FINEST, NARROW, SLIGHT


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
    if search.continuous:
        return _with_continuous_group(blank, found, search.continuous)
    if search.is_linear_limit:
        return _of_a_linear_limit(blank, found, search.best_mirror)
    exact = _with_finite_group(blank, found, search.exact)
    if doubt := _doubt(found, search):
        unclaimed = [_newest_element(found, each) for each in search.open]
        if _is_motion_open(search) and search.exact.order > 2:  # they could be any steps
            return replace(blank, doubts=(doubt,), approximate=exact.elements[1:])
        details = replace(exact.details, at_least=_named(search.exact), probable=_probable(search))
        return replace(exact, doubts=(doubt,), approximate=unclaimed, details=details)
    if search.near is search.exact:
        return exact
    return replace(
        exact,
        details=replace(exact.details, broken_by=search.near.evidence.size),
        nearly=NamedGroup(name_of(search.near.table), search.near.order),
        approximate=elements_beyond(found, search.near, search.exact),
        centre=exact.centre or _centre(found, search.near),
    )


def _of_a_linear_limit(blank: Findings, found: Measurements, best: Trial | None) -> Findings:
    unclaimed = [_newest_element(found, best)] if best else []
    details = replace(blank.details, probable=_named(best) if best else None)
    doubt = wording.linear_limit(found, unclaimed)
    return replace(blank, doubts=(doubt,), approximate=unclaimed, details=details)


def _named(group: Trial) -> NamedGroup | None:
    return NamedGroup(name_of(group.table), group.order) if group.order > 1 else None


def _probable(search: Groups) -> NamedGroup | None:
    """The largest undecided group that fits closely, and makes the model's predictions better.

    While a continuous group may hold, any of its finite subgroups would do so.
    """
    likely = [
        each
        for each in search.open
        if each.outcome is TestOutcome.UNDECIDED and not each.is_only_steps
        if each.evidence.support and (fit := each.evidence.prediction) and fit.loss_ratio < 1
        if fit.asymmetry.low == 0 and fit.asymmetry.estimate < NARROW
    ]
    if not likely or _is_motion_open(search):
        return None
    return _named(max(likely, key=lambda each: each.order))


def _doubt(found: Measurements, search: Groups) -> str | None:
    """Why the group that holds might not be the whole group."""
    flow, tests = search.further_flow, found.tests
    assert tests is not None
    tested = [each.evidence for each in search.trials] + ([flow.evidence] if flow else [])
    only_at_jumps = any(each.fails_only_at_jumps for each in tested)
    if only_at_jumps and tests.jumps and tests.jumps.may_be_restarts:
        return wording.RESET_OR_RESTART
    if any(each.is_open and each.missed_jumps for each in tested):
        return wording.FEW_JUMPS
    if _is_motion_open(search):
        return wording.OPEN_MOTION
    if any(each.evidence.support is Support.NONE for each in search.open):
        return wording.ONLY_LINEAR
    if search.open:
        return wording.OPEN_MAPS[search.open[-1].outcome]
    if _is_too_weak(found, search):
        return wording.TOO_WEAK
    is_cut = found.space.modes is not None and found.space.modes.cuts_signal
    return wording.CUT_SIGNAL if is_cut and search.exact.order == 1 else None


def _is_motion_open(search: Groups) -> bool:
    flow = search.further_flow
    return bool(flow and flow.evidence.is_open) or any(each.is_only_steps for each in search.open)


def _is_too_weak(found: Measurements, search: Groups) -> bool:
    """Whether a symmetry could have gone unseen. A clear refutation counts however poor the model,
    if it covers every map there is: the mirror of one column, or all that a noisy motion allows.
    """
    assert found.model and found.tests
    # A map that fits the dense part of the data, and cannot be judged on the rest, may be either.
    sizes = [
        each.evidence.size for each in search.trials if each.outcome is not TestOutcome.UNCOVERED
    ]
    is_misled = any(size.estimate < NARROW and size.high > 2 * SLIGHT for size in sizes[:1])
    if not (found.model.resolution > SLIGHT or is_misled) or search.exact.order > 1:
        return False
    if found.space.n == 1:
        return not any(each.evidence.size.low for each in search.trials)
    return found.tests.regime is not Regime.NOISE_DRIVEN or motion_of(found) is None


def _with_finite_group(blank: Findings, found: Measurements, group: Trial) -> Findings:
    elements, is_trivial = blank.elements + elements_beyond(found, group), group.order == 1
    return replace(
        blank,
        group=Finite(group.order, name_of(group.table), group.table.tolist()),
        elements=elements,
        generators=generators_of(group.table),
        clusters=clusters_of(elements, blank.variables, found.recording.states.std(axis=0)),
        centre=None if is_trivial else _centre(found, group),
        details=replace(blank.details, bound=None if is_trivial else group.evidence.size.high),
    )


def _with_continuous_group(blank: Findings, found: Measurements, group: LieGroup) -> Findings:
    basis, components = [_as_generator(found, flow) for flow in group.flows], group.components
    worst = max(group.mirrors or group.evidence, key=lambda each: each.size.high)
    mirrors = [as_element(found, each, worst) for each in components.cosets[1:]]
    return replace(
        blank,
        group=Continuous(basis=basis, components=components.order, name=group.name),
        elements=blank.elements + [_least_shifted(each, basis, found) for each in mirrors],
        generators=[components.component_of(each) or 0 for each in components.generators],
        details=replace(blank.details, bound=max(each.size.high for each in group.evidence)),
    )


def _as_generator(found: Measurements, flow: Flow) -> Element:
    """Its largest entry is 1, counting the columns in their spreads. So is a plain shift's."""
    rows = found.space.exported_generator(flow.generator)[:-1]
    spreads = found.recording.states.std(axis=0)
    size = np.abs(rows[:, :-1] * spreads / spreads[:, None]).max()
    rows /= size if size > FINEST else rows[np.abs(rows[:, -1]).argmax(), -1]
    tested = as_element(found, flow.steps[0], flow.evidence)
    return replace(tested, matrix=rows[:, :-1], offset=rows[:, -1], simplest=None)


def _least_shifted(mirror: Element, basis: list[Element], found: Measurements) -> Element:
    """Where all phases may be shifted together, a map is shown without such a shift."""
    offset, periods = mirror.offset, found.space.circles.periods
    for shift in (each.offset for each in basis if periods and not each.matrix.any()):
        offset = offset - shift * offset[shift.argmax()]
        for column, turn in periods.items():
            offset[column] -= turn * np.round(offset[column] / turn)
    return replace(mirror, offset=offset)


def _centre(found: Measurements, group: Trial) -> list[float] | None:
    if found.space.circles.periods:  # a map of a circle fixes two points, or none
        return None
    average = found.space.exported(group.maps.mean(axis=0))
    start = found.recording.states.mean(axis=0) * found.space.affine
    return list((average[:-1] @ np.r_[start, 1]).tolist())


def _newest_element(found: Measurements, trial: Trial) -> Element:
    return as_element(found, trial.maps[trial.generators[-1]], trial.evidence)


def _details(found: Measurements, motion: Motion | None, choice: OracleChoice) -> Details:
    recording, model, search = found.recording, found.model, found.search
    samples = model.samples if model else None
    diagnostics: dict[str, Any] = {"samples": len(samples.x if samples else recording.states)}
    if model:
        diagnostics["oracle"] = wording.oracle_name(model, choice)
        diagnostics |= {"lags": model.samples.lags, "unexplained": model.unexplained}
        diagnostics |= {"oracle_error": error} if (error := found.oracle_error) is not None else {}
        diagnostics |= {"resolution": model.resolution, "linear": found.is_linear}
    if found.cycle:
        shifts = [each.phase_shift for each in motion.elements] if motion and motion.order else []
        shift = min(filter(None, shifts), default=None)
        diagnostics["cycle"] = {"period": found.cycle.period * recording.step, "phase_shift": shift}
    if found.own and not search:
        sizes = [each.evidence.size for each in found.own.trials]
        least = min(sizes, key=lambda size: size.high, default=None)
        diagnostics["least_displacement"] = least.as_plain() if least else None
    return Details(
        method=Method.DATA,
        read=recording.summary,
        spreads=recording.states.std(axis=0).tolist(),
        periods={recording.variables[k]: turn for k, turn in found.space.circles.periods.items()},
        lag=samples.lag if samples else None,
        window=samples.window if samples else None,
        candidates=_candidates(found, search) if search else None,
        diagnostics=diagnostics,
    )


def _candidates(found: Measurements, search: Groups) -> list[Candidate]:
    """The maps of the near group, and then the map that each other group added."""
    exact, near = search.exact, search.near
    pairs = [(each, exact) for each in exact.maps[1:]]
    pairs += [(each, near) for each in near.maps if each not in exact]
    others = [each for each in search.trials if not near.includes(each.maps)]
    others.sort(
        key=lambda t: (t.outcome is TestOutcome.UNCOVERED, not t.evidence.fails_only_at_jumps)
    )
    pairs += [(each.maps[each.generators[-1]], each) for each in others]
    return [
        Candidate(
            rows=found.space.exported(candidate)[:-1],
            interval=prediction.asymmetry,
            displacement=trial.evidence.displacement,
            coverage=prediction.coverage,
            loss_ratio=prediction.loss_ratio,
            accepted=trial is exact,
            outcome=trial.outcome,
        )
        for candidate, trial in pairs
        if (prediction := trial.evidence.prediction)
    ]
