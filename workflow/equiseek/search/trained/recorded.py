"""A recording as the ESM's samples, and the trained matrices as findings about the recording."""

from dataclasses import replace
from typing import Any

import numpy as np

from equiseek.answers.details import Method
from equiseek.answers.findings import Findings
from equiseek.dynamics.fields import as_maps
from equiseek.errors import InputError
from equiseek.esm.prune import diagnostics_of
from equiseek.groups.metric import group_metric
from equiseek.recordings.recording import read_recording
from equiseek.search.data import wording
from equiseek.search.data.angles import Circles
from equiseek.search.data.descent import distinct
from equiseek.search.data.findings import findings_of
from equiseek.search.data.finite import Trial
from equiseek.search.data.groups import find_groups
from equiseek.search.data.measurements import Measurements
from equiseek.search.data.preparation import first_look, with_dynamics
from equiseek.search.data.series import Regime
from equiseek.search.data.space import Space
from equiseek.search.data.steps import descent_on
from equiseek.search.data.thresholds import FINEST, NOISE_DRIVEN
from equiseek.search.question import Question
from equiseek.search.trained.wording import (
    CONTINUOUS,
    NONE_LEFT,
    USE_THE_DEFAULT,
    account_of,
)
from equiseek.storage import Record

BLOCKS = 50  # of time, which are dealt to the parts in turn
TURNS = ("train", "train", "esm", "train", "train", "validation", "train", "esm", "train", "train")
ORDER_SEED = 0  # of the rows within each part


@np.errstate(all="ignore")
def prepare(question: Question) -> Measurements:
    """The recording with its tests, if the ESM can use it."""
    recording = read_recording(question.source, question.recording)
    if recording.inputs or recording.periods:
        kind = "an input or a switch" if recording.inputs else "an angle that goes round"
        raise InputError(f"The ESM needs plain states, and a column is {kind}. {USE_THE_DEFAULT}")
    circles, affine = Circles(len(recording.variables), {}), question.affine is not False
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
    """Laid out like a simulation. States are centred and whitened, and changes have unit size.

    Each part's rows are repeated or cut to the size in `split`, so that an epoch is as many steps
    as the protocol expects.
    """
    assert found.model is not None
    samples, frame = found.model.samples, found.space.frame
    in_time = np.argsort(samples.rows)
    x, y = samples.x[in_time], samples.y[in_time]
    turns = np.array(TURNS)[np.arange(len(x)) * BLOCKS // len(x) % len(TURNS)]
    rng = np.random.default_rng(ORDER_SEED)
    parts = {
        part: np.resize(rng.permutation(np.flatnonzero(turns == part)), size)
        for part, size in settings["split"].items()
    }
    changes = y / np.sqrt(np.square(y).mean())
    arrays = {"states": x[None], "forward_difference": changes[None], **parts}
    info = {"variables": found.recording.variables, "read": found.recording.summary}
    return Record(
        arrays | {"centre": frame.centre, "axes": frame.axes}, settings | {"seed": ORDER_SEED}, info
    )


@np.errstate(all="ignore")
def checked(found: Measurements, run: Record) -> Findings:
    """The trained maps are the only candidates, and their groups get the usual test."""
    assert found.tests is not None
    alive = run["alive"]
    offsets = run["offsets"][alive] if "offsets" in run.arrays else 0.0
    maps = as_maps(run["weights"][alive].astype(float), offsets)
    descent = descent_on(found, Trial.trivial(found.space.n))
    candidates = np.array([descent.polished(each) for each in maps]).reshape(maps.shape)
    if len(maps):
        candidates = distinct(candidates, descent.loss(candidates, FINEST, True).loss)
    search = find_groups(descent, found.tests, lambda *_: candidates)
    finite = replace(found, search=replace(search, continuous=None))
    findings = findings_of(finite, found.space.affine, run.settings["seed"], None)
    if search.continuous or not len(maps):
        findings = replace(findings, doubts=(CONTINUOUS if len(maps) else NONE_LEFT,))
    diagnostics = diagnostics_of(run.arrays, run.settings, group_metric(maps[:, :-1, :-1]))
    diagnostics["trained"] = found.space.frame.export(maps)[:, :-1].tolist()
    details = replace(findings.details, method=Method.ESM, diagnostics=diagnostics)
    remarks = (account_of(run, search.exact.order), *findings.remarks)
    return replace(findings, details=details, remarks=remarks)
