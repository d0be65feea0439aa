"""A recording as the ESM's samples, and the trained matrices as findings about the recording."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from equiseek.answers.details import Details, Method
from equiseek.answers.findings import Findings
from equiseek.answers.result import Result
from equiseek.answers.verdict import verdict_of
from equiseek.dynamics.fields import as_maps
from equiseek.dynamics.simulate import dealt, samples
from equiseek.errors import InputError
from equiseek.esm.functions import FEWEST_PROBES, Function
from equiseek.esm.problem import Problem
from equiseek.esm.protocol import Experiment
from equiseek.esm.report import diagnostics_of
from equiseek.esm.state import State
from equiseek.esm.units import Standardised, Units
from equiseek.esm.wording import CONTINUOUS, USE_THE_DEFAULT, none_holds
from equiseek.oracles.settings import Oracle
from equiseek.recordings.recording import Recording, read_recording
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.runtime.tensorflow import import_tensorflow_quietly
from equiseek.search.question import Question
from equiseek.search.recordings import wording
from equiseek.search.recordings.angles import Circles
from equiseek.search.recordings.descent import distinct
from equiseek.search.recordings.findings import findings_of
from equiseek.search.recordings.finite import Trial
from equiseek.search.recordings.groups import find_groups
from equiseek.search.recordings.measurements import Measurements, first_look, with_dynamics
from equiseek.search.recordings.series import Regime
from equiseek.search.recordings.space import Space
from equiseek.search.recordings.study import descent_on, searched
from equiseek.search.recordings.thresholds import FINEST, NOISE_DRIVEN
from equiseek.storage import Record


@dataclass(frozen=True)
class Measured:
    """Samples whose field is known only through them. A claim gets the recordings' usual test."""

    recording: Recording
    affine: bool
    is_whitened: bool  # the branches were trained on `samples_of`, and not in the user's units

    @classmethod
    def of_question(cls, question: Question) -> Self:
        recording = read_recording(question.source, question.recording)
        return cls(recording, question.affine is not False, is_whitened=True)

    @classmethod
    def of_samples(cls, x: np.ndarray, y: np.ndarray, names: list[str]) -> Self:
        return cls(Recording.of_samples(x, y, names), affine=False, is_whitened=False)

    @cached_property
    def found(self) -> Measurements:
        return prepare(self.recording, self.affine)

    def findings(self, run: Experiment, state: State) -> Findings:
        """The trained maps are the only candidates, and their groups get the usual test."""
        diagnostics = diagnostics_of(state, run)
        try:
            found = self.found
        except InputError as error:
            details = Details(method=Method.ESM, diagnostics=diagnostics)
            names = self.recording.variables
            return Findings(variables=names, elements=[], details=details, doubts=(str(error),))
        assert found.tests is not None
        maps = self.maps_of(state)
        descent = descent_on(found, Trial.trivial(found.space.n))
        candidates = np.array([descent.polished(each) for each in maps]).reshape(maps.shape)
        if len(maps):
            candidates = distinct(candidates, descent.loss(candidates, FINEST, True).loss)
        search = find_groups(descent, found.tests, lambda *_: candidates)
        finite = replace(found, search=replace(search, continuous=None))
        findings = findings_of(finite, self.affine, run.seed, None)
        if search.continuous or not len(maps):
            doubt = CONTINUOUS if search.continuous else none_holds(run, state)
            findings = replace(findings, doubts=(doubt,))
        diagnostics["trained"] = found.space.frame.export(maps)[:, :-1].tolist()
        details = replace(findings.details, method=Method.ESM, diagnostics=diagnostics)
        return replace(findings, details=details)

    def maps_of(self, state: State) -> np.ndarray:
        """What the removals left, in the frame of the tests."""
        if self.is_whitened:
            return as_maps(state.weights[state.alive].astype(float), state.offsets[state.alive])
        return self.found.space.frame.adopt(as_maps(state.left()))

    def second_opinion(self, seed: int) -> Result | None:
        try:
            found = searched(self.found, seed, None)
        except InputError:
            return None
        return verdict_of(findings_of(found, self.affine, seed, None))


@np.errstate(all="ignore")
def prepare(recording: Recording, affine: bool) -> Measurements:
    """The recording with its tests, if the ESM can use it."""
    if recording.inputs or recording.periods:
        kind = "an input or a switch" if recording.inputs else "an angle that goes round"
        raise InputError(f"The ESM needs plain states, and a column is {kind}. {USE_THE_DEFAULT}")
    circles = Circles(len(recording.variables), {})
    found = with_dynamics(first_look(recording, Space.of(recording, circles, None, affine)), None)
    if found.obstacle or not found.model:
        raise InputError(f"The ESM cannot be trained on this. {wording.obstacle(found)}")
    is_shaken = found.tests is not None and found.tests.regime is Regime.NOISE_DRIVEN
    if found.model.samples.lags > 1 or is_shaken or found.model.best.error > NOISE_DRIVEN:
        raise InputError(
            "The ESM needs the whole state, and these columns do not decide how they change: a "
            f"variable was not recorded, or noise drives the motion. {USE_THE_DEFAULT}"
        )
    return found


def samples_of(found: Measurements, settings: dict[str, Any]) -> Record:
    """Laid out like a simulation. States are centred and whitened, and changes have unit size."""
    assert found.model is not None
    recorded, frame = found.model.samples, found.space.frame
    in_time = np.argsort(recorded.rows)
    x, y = recorded.x[in_time], recorded.y[in_time]
    parts = dealt(len(x), settings["split"])
    changes = y / np.sqrt(np.square(y).mean())
    arrays = {"states": x[None], "forward_difference": changes[None], **parts}
    info = {"variables": found.recording.variables, "read": found.recording.summary}
    return Record(
        arrays | {"centre": frame.centre, "axes": frame.axes}, settings | {"seed": 0}, info
    )


def fit_oracle(data: Record, settings: Oracle) -> Record:
    import_tensorflow_quietly()
    from equiseek.oracles.training import train_oracle

    parts = (samples(data, part, "oracle") for part in ("train", "validation"))
    return train_oracle(settings, next(parts), next(parts), Checkpoint())


def with_users_oracle(found: Measurements, data: Record, oracle: Callable[[Any], Any]) -> Problem:
    """The oracle takes the recorded units. The samples are whitened, and their time is rescaled."""
    frame, (x, y) = found.space.frame, samples(data, "esm", "oracle")
    field = Function(oracle, {}, frame.states(x[:FEWEST_PROBES]))
    predicted = field.value(frame.states(x)) @ frame.inverse.T
    if not (scale := (predicted * y).sum() / np.square(predicted).sum()) > 0:
        raise InputError("The oracle does not predict this recording. Check its columns' order.")
    whitened = Standardised(field, Units(frame.axes, 1 / scale, frame.centre))
    return Problem(whitened, x, y, found.recording.variables, is_standard=True)
