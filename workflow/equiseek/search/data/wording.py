"""The sentences of a recording's verdict."""

from equiseek.answers.details import Standing
from equiseek.answers.notation import as_interval, percent
from equiseek.search.data.measurements import Measurements, Obstacle, Search
from equiseek.search.data.model import Model, OracleChoice
from equiseek.search.data.thresholds import NARROW, SAMPLES_PER_VARIABLE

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
OPEN_MAPS = {
    Standing.UNDECIDED: (
        f"A map fits, but the data could not have refuted it, were it broken by {NARROW:.0%}. "
        + MORE_DATA
    ),
    Standing.UNCOVERED: (
        "A map fits the model, but the data cover too little of its image to test it. Record "
        "trajectories that start in that image."
    ),
    Standing.SYMMETRY: f"Further maps fit the data without closing into a group. {MORE_DATA}",
}
OBSTACLES = {
    Obstacle.PLANE: (
        "The states lie in a plane: one column is a linear combination of the others, so nothing "
        "is known about maps across it. Leave one out with --columns."
    ),
    Obstacle.FROZEN: "A variable never changes along a trajectory. Leave it out with --columns.",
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
        rows, n = found.recording.states.shape
        return (
            f"Too little data: {rows} rows, and {n} variable(s) need at least "
            f"{SAMPLES_PER_VARIABLE * n} that follow one another. Record for longer, or from more "
            "starts."
        )
    if found.obstacle in OBSTACLES or not (cycle := found.cycle):
        return OBSTACLES[found.obstacle or Obstacle.ARC]
    own = "The orbit has no symmetry of its own, but may have a mirror twin that was not recorded."
    if cycle.map is not None:
        own = (
            f"The map below takes the orbit onto itself, shifted by 1/{cycle.steps} of the period. "
            "An orbit can be symmetric when the system is not."
        )
    return (
        "The states lie on one closed curve, with the period "
        f"{cycle.period * found.recording.step:.4g}. {own} Record transients from several "
        "starting points away from it."
    )


def oracle_name(model: Model, choice: OracleChoice) -> str:
    if callable(choice):
        return "supplied"
    return "neural network" if choice == "network" else model.oracle.name


def notes(found: Measurements, choice: OracleChoice) -> list[str]:
    names, lines = found.recording.variables, []
    for column, share in found.saturated.items():
        lines.append(
            f"Warning: '{names[column]}' looks saturated: {percent(share)} of its samples sit at "
            "a limit. That alone can break a symmetry. Widen the sensor's range."
        )
    for column, period in found.circles.periods.items():
        lines.append(f"'{names[column]}' is an angle: maps hold up to turns of {period:.6g}.")
    lines += _cuts(found)
    if found.search:
        lines += _near_motion(found.search)
    if found.model:
        lines.append(_model(found.model, choice))
    if found.search:
        lines.append(
            "Nothing is proved from data. Maps act on the recorded columns only: a symmetry that "
            "leaves them all alone, as Lorenz's leaves z, cannot show."
        )
    return lines


def _cuts(found: Measurements) -> list[str]:
    """What was cut out of the runs, and so is no part of any asymmetry."""
    recording, lines = found.recording, []
    if found.jumps:
        lines.append(
            f"The state jumps {len(recording.jumps):,} times, as at an impact or a reset. The "
            "asymmetry is that of the motion in between. A map is also rejected if it takes the "
            "jumps to places where the motion carries on."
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


def _model(model: Model, choice: OracleChoice) -> str:
    if model.lag:
        source = "the state" if model.lags == 1 else f"{model.lags} lagged states"
        samples = f"{model.lag} samples" if model.lag > 1 else "1 sample"
        task = f"from {source} to the state {samples} later"
        task += f", with lags of {samples}" if model.lags > 1 else ", with no further lags"
    else:
        task = "from the state to its rate of change, with no lags"
    fitted = oracle_name(model, choice)
    search = "" if fitted == model.oracle.name else f" Maps were fitted to the {fitted} oracle."
    return (
        f"Model: {model.oracle.name}, {task}. It errs by {percent(model.unexplained**0.5)} on "
        f"held-out data, noise included.{search}"
    )


def _near_motion(search: Search) -> list[str]:
    if not search.motions or (best := search.motions[0]).worst.standing is not Standing.NEAR:
        return []
    size = best.worst.asymmetry
    kind = "rotation" if best.is_rotation else "motion"
    return [
        f"A continuous {kind} is nearly a symmetry too: it is broken by "
        f"{as_interval(size.estimate, size.low, size.high)}, and is not claimed."
    ]
