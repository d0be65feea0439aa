"""The sentences of a recording's verdict."""

import shlex

from equiseek.answers.details import TestOutcome
from equiseek.answers.element import Element
from equiseek.answers.findings import Aside
from equiseek.answers.notation import as_interval, as_map, percent, plural
from equiseek.recordings.grids import forms_a_grid
from equiseek.recordings.noise import likely_drives
from equiseek.search.recordings.cycle import any_shift_is_linear, late_points
from equiseek.search.recordings.evidence import Evidence
from equiseek.search.recordings.groups import Groups
from equiseek.search.recordings.measurements import Measurements, Obstacle, frozen_columns
from equiseek.search.recordings.model import Model, OracleChoice
from equiseek.search.recordings.series import Regime
from equiseek.search.recordings.thresholds import FINEST, MOST_STATES, NARROW, SAMPLES_PER_VARIABLE

MORE_DATA = "Longer or more recordings, or less noise, would decide."
TOO_WEAK = (
    f"The data are too few or too noisy to have refuted a map broken by {NARROW:.0%}. {MORE_DATA}"
)
OPEN_MOTION = f"The data can neither confirm nor rule out a continuous symmetry. {MORE_DATA}"
FEW_JUMPS = (
    "A map fits the motion between the jumps. It misplaces a few of those, but too few to refute "
    "it. Record more jumps, and the motion near their images."
)
RESET_OR_RESTART = (
    "A map fits everything but the jumps, which all land at one state. If they are resets, it is "
    "no symmetry. If they are the starts of runs, mark those with --trajectory."
)
ASYMMETRIC_MOTION = (
    "The system is symmetric, but this motion is not. Its starts or its drive may have been chosen "
    "so, or it may keep to one of several attractors."
)
ANY_SHIFT = (
    "Every shift of the phase is a linear map of these columns, as for any cycle that is seen in "
    "twice as many channels as it has harmonics. So the motion's symmetry tells nothing. Test a "
    "map that you have in mind with `equiseek check`."
)
LINEAR = (
    "The dynamics are linear, as far as the data show. So every map that commutes with their "
    "matrix is a symmetry, such as a change of amplitude, and larger motions may have fewer."
)
ONLY_LINEAR = (
    "A map fits the linear part of the motion, but its weak nonlinear terms do not bear the map "
    "out. Larger swings would decide."
)
CUT_SIGNAL = (
    "Only the strongest modes were searched, and cutting the others off can break a symmetry. Test "
    "a map that you have in mind with `equiseek check`, which uses every column."
)
NO_PROOF = (
    "Nothing is proved from data. Maps act on the recorded columns only: a symmetry that leaves "
    "them all alone, as Lorenz's leaves z, cannot show."
)
OPEN_MAPS = {
    TestOutcome.UNDECIDED: (
        f"A map fits, but the data could not have refuted it, were it broken by {NARROW:.0%}. "
        + MORE_DATA
    ),
    TestOutcome.UNCOVERED: (
        "A map fits the model, but the data cover too little of its image to test it. Record "
        "trajectories that start in that image."
    ),
    TestOutcome.DISPUTED: (
        "The two tests disagree: the motion is distributed like its image under a map that the "
        f"fitted model rejects. {MORE_DATA}"
    ),
    TestOutcome.IS_THE_JUMPS: (
        "A map fits, but the recording's jumps are that very map, as when a tracker exchanges two "
        "labels. That would make any motion look symmetric. Mend the labels, or give the stretches "
        "between the jumps that you trust."
    ),
    TestOutcome.SYMMETRY: f"Further maps fit the data without closing into a group. {MORE_DATA}",
}
OBSTACLES = {
    Obstacle.TOO_MANY: (
        f"More than {MOST_STATES} modes carry signal, which is too many to search. Choose some "
        "with --columns, or test one map with `equiseek check`. If each column is a run of one "
        "channel, add --dataset '[*]', after any array's name."
    ),
    Obstacle.CYCLE: (
        "The states lie on one closed curve. An orbit can be symmetric when the system is not, and "
        "can have a mirror twin that was not recorded, so the system's own symmetry stays open. "
        "Record transients from several starting points away from it."
    ),
    Obstacle.PLANE: (
        "The states lie in a plane: one column is a linear combination of the others, so nothing "
        "is known about maps across it. Leave one out with --columns."
    ),
    Obstacle.NOISE: (
        "A column, or a difference of columns, is mostly noise: its past does not predict its next "
        "sample. Leave it out with --columns. If it does carry a signal, sample it more often."
    ),
    Obstacle.STEPS: (
        "The state changes only by sudden jumps between levels, so there is no motion to test. "
        "Compare the times spent at each level, or sample fast enough to resolve the jumps."
    ),
    Obstacle.ARC: (
        "The states lie on a short stretch of curve, which says little about the system. Record "
        "for longer, or from more starting points."
    ),
}


def obstacle(found: Measurements) -> str:
    if found.obstacle is Obstacle.TOO_FEW:
        rows, n = found.space.working.states.shape
        return (
            f"Too little data: {rows} rows, and {n} variable(s) need at least "
            f"{SAMPLES_PER_VARIABLE * n} that follow one another. Record for longer, or from more "
            "starts."
        )
    if found.obstacle is Obstacle.FROZEN:
        names = ",".join(found.recording.variables[k] for k in frozen_columns(found.recording))
        return f"{names or 'A column'} never changes within a run. Leave it out with --columns."
    return OBSTACLES[found.obstacle or Obstacle.ARC]


def linear_limit(found: Measurements, best: list[Element]) -> str:
    limit = found.tests.linear_limit if found.tests else None
    assert limit is not None
    names, spreads = found.recording.variables, found.recording.states.std(axis=0).tolist()
    parts = [f" The part that holds best is C2: {as_map(each, names, spreads)}." for each in best]
    return (
        f"The dynamics are linear to within {percent(limit.bound)}. Any linear system has a "
        "continuous group, which says nothing of this one. Larger swings, or less noise, would "
        f"decide.{''.join(parts)}"
    )


def oracle_name(model: Model, choice: OracleChoice) -> str:
    if callable(choice):
        return "supplied"
    return "neural network" if choice == "network" else model.best.family.name


def notes(found: Measurements, choice: OracleChoice) -> list[str]:
    names, lines = found.recording.variables, []
    for column, share in found.saturated.items():
        lines.append(
            f"Warning: '{names[column]}' looks saturated: {percent(share)} of its samples sit at "
            "a limit. That alone can break a symmetry. Widen the sensor's range."
        )
    for column, period in found.space.circles.periods.items():
        lines.append(f"'{names[column]}' is an angle: maps hold up to turns of {period:.6g}.")
    lines += [*_columns(found), *_cuts(found)]
    if found.search:
        group = found.search.continuous
        lines += gain(group.flows[0].evidence if group else found.search.exact.evidence)
        lines += [*_where_tests_differ(found.search), *_near_motion(found.search)]
    if found.series and (cycle := found.cycle) and cycle.is_the_motion:
        lines += [ANY_SHIFT] * any_shift_is_linear(late_points(found.series), cycle.period)
    if found.is_linear and not (found.search and found.search.is_linear_limit):
        lines.append(LINEAR)
    if found.oracle_error is not None:
        lines.append(
            f"The {'supplied' if callable(choice) else 'neural'} oracle errs by "
            f"{percent(found.oracle_error)} here. So it only proposed the maps, which were then "
            "fitted to the recording."
        )
    if found.model:
        lines.append(Aside(_model(found.model) + _horizon(found)))
    if found.search:
        search = found.search
        is_open = search.open or (search.further_flow and search.further_flow.evidence.is_open)
        found_none = search.near.order == 1 and not (search.continuous or is_open)
        lines.append(NO_PROOF if found_none else Aside(NO_PROOF))
    return lines


def _is_noise_driven(found: Measurements) -> bool:
    return found.tests is not None and found.tests.regime is Regime.NOISE_DRIVEN


def _columns(found: Measurements) -> list[str]:
    recording, modes, lines = found.recording, found.space.modes, []
    if modes and found.obstacle is not Obstacle.TOO_MANY:
        rest = "are weak" if modes.cuts_signal else "hold only noise"
        lines.append(
            f"The {len(recording.variables)} columns were reduced to {len(modes.readout)} modes. "
            f"The other directions {rest}, and the maps leave them as they are."
        )
    if switches := [k for k in recording.inputs if k not in recording.drives]:
        names = ", ".join(f"'{recording.variables[k]}'" for k in switches)
        lines.append(f"Maps act on {names}, but a column with only two levels is not predicted.")
    if forms_a_grid(recording.states):
        lines.append(
            "If this is a field on a grid, name its axes, as in --axes t,x or --axes t,y,x."
        )
    if not recording.inputs and (drives := likely_drives(recording.states, recording.pieces)):
        names = ",".join(recording.variables[k] for k in drives)
        lines.append(f"If {names} was imposed from outside, add --inputs {shlex.quote(names)}.")
    return lines


def _where_tests_differ(search: Groups) -> list[str]:
    """Where the motion and the dynamics say different things."""
    if search.exact.evidence.by_motion in (TestOutcome.BROKEN, TestOutcome.NEAR):
        return [ASYMMETRIC_MOTION]
    lopsided = [
        each.evidence for each in search.trials if each.outcome is TestOutcome.LOPSIDED_NOISE
    ]
    if search.near.order == 1 and any(
        each.by_dynamics is TestOutcome.SYMMETRY for each in lopsided
    ):
        return ["The predictable part of the motion has a symmetry that the noise breaks."]
    return []


def gain(tested: Evidence) -> list[str]:
    if tested.prediction is None:
        return []
    change = tested.prediction.loss_ratio**0.5 - 1
    if abs(change) < 2 * FINEST:
        return ["Imposing the group on the model leaves its error on unseen data as it is."]
    effect = f"{'cuts' if change < 0 else 'raises'} its error on unseen data by {abs(change):.0%}"
    return [f"Imposing the group on the model {effect}."]


def _horizon(found: Measurements) -> str:
    if not found.tests or len(found.tests.imposers) < 2:
        return ""
    horizon = found.tests.imposers[1].model.samples.horizon
    return f" A second model, which looks {horizon} samples ahead, was tested too."


def _cuts(found: Measurements) -> list[str]:
    """What was cut out of the runs, and so is no part of any asymmetry."""
    recording, lines = found.recording, []
    if found.tests and found.tests.jumps:
        lines.append(
            f"The state jumps {len(recording.jumps):,} times, as at an impact or a reset. The "
            "asymmetry is that of the motion in between. A map is also rejected if it takes the "
            "jumps to places where the motion carries on."
        )
    elif len(recording.jumps) and _is_noise_driven(found):
        lines.append(
            f"The state is kicked {len(recording.jumps):,} times. The kicks are part of the motion "
            "whose distribution was tested."
        )
    elif len(recording.jumps):
        lines.append(
            f"The recording was cut at {len(recording.jumps):,} sudden jump(s). If those belong to "
            "the dynamics, they were not tested."
        )
    if recording.glitches:
        lines.append(
            f"{recording.glitches:,} isolated row(s) were dropped as glitches. If they are real "
            "spikes, they were not tested: sample more often."
        )
    return lines


def _model(model: Model) -> str:
    if lag := model.samples.lag:
        lags, samples = model.samples.lags, plural(lag, "sample")
        source = "the state" if lags == 1 else f"{lags} lagged states"
        task = f"from {source} to the state {samples} later"
        task += f", with lags of {samples}" if lags > 1 else ", with no further lags"
    else:
        task = "from the state to its rate of change, with no lags"
    return (
        f"Model: {model.best.family.name}, {task}. It errs by {percent(model.unexplained**0.5)} on "
        "held-out data, noise included."
    )


def _near_motion(search: Groups) -> list[str]:
    if not (best := search.further_flow):
        return []
    kind, size = "rotation" if best.is_rotation else "motion", best.evidence.size
    interval = as_interval(size.estimate, size.low, size.high)
    broken = f"it is broken by {interval}, and is not claimed."
    if best.evidence.outcome is TestOutcome.NEAR:
        return [f"A continuous {kind} is nearly a symmetry too: {broken}"]
    if search.continuous and best.evidence.is_open:
        return [f"A further continuous {kind} may be a symmetry too: {broken}"]
    return []
