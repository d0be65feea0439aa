"""Check the error bars of `discover` on simulated recordings, whose true asymmetry is known."""

from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from equiseek.answers.answer import Answer
from equiseek.answers.details import Interval, TestOutcome
from equiseek.answers.findings import Findings
from equiseek.answers.verdict import verdict_of
from equiseek.dynamics.fields import as_maps
from equiseek.errors import InputError
from equiseek.recordings.options import RecordingOptions
from equiseek.recordings.recording import read_recording
from equiseek.search.recordings.findings import findings_of
from equiseek.search.recordings.measurements import Measurements
from equiseek.search.recordings.study import study
from equiseek.search.recordings.thresholds import NARROW
from studies.calibration_cases import LONG_KINDS, Case, cases_of
from studies.calibration_truth import true_asymmetry, true_displacement
from studies.processes import in_parallel

CLAIMS = ("symmetric", "continuous")
OF_THE_MOTION = (LONG_KINDS["noise"], LONG_KINDS["cycle"])  # where the displacement is judged
SAME_MAP = 0.3  # per entry, in coordinates of unit spread


def calibrate(settings: dict[str, Any], workers: int = 1) -> pd.DataFrame:
    """One line for each recording. Each has its own seed, for its starts and its noise."""
    if not (cases := list(cases_of(settings))):
        raise InputError("benchmarks.calibration.systems: give at least one system.")
    runs = [partial(_run, case, seed) for seed, case in enumerate(cases, settings["first_seed"])]
    return pd.DataFrame(in_parallel(runs, workers, "recording"))


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    def count(hits: pd.Series) -> str:
        return f"{hits.sum()} of {len(hits)} ({hits.mean():.0%})" if len(hits) else "none"

    columns = {}
    for label, rows in [("All", table), *table.groupby("Kind", sort=False)]:
        measured, symmetric = rows.dropna(subset="Low"), rows[rows["Breaking"] == 0]
        is_held = measured["Truth"].between(measured["Low"], measured["High"])
        is_of_the_motion = measured["Kind"].isin(OF_THE_MOTION)
        broken = rows[rows["Breaking"] > 0]
        gross = broken[broken["Truth"] >= NARROW]
        slight = broken[broken["Truth"].between(0.02, NARROW, "left")]
        columns[label] = {
            "The asymmetry's interval holds the truth": count(is_held[~is_of_the_motion]),
            "The displacement's interval holds the truth": count(is_held[is_of_the_motion]),
            "A continuous symmetry is invented": count(rows["Outcome"] == "continuous"),
            "Symmetric: the whole group is found": count(symmetric["Outcome"] == "symmetric"),
            "Symmetric: inconclusive": count(symmetric["Outcome"] == "inconclusive"),
            "Symmetric: called broken": count(symmetric["Outcome"] == "broken"),
            "Broken by 10% or more: claimed symmetric": count(gross["Outcome"].isin(CLAIMS)),
            "Broken by 10% or more: called broken": count(gross["Outcome"] == "broken"),
            "Broken by 2% to 10%: claimed symmetric": count(slight["Outcome"].isin(CLAIMS)),
            "Broken by 2% to 10%: called broken": count(slight["Outcome"] == "broken"),
        }
    return pd.DataFrame(columns).rename_axis("Recordings").reset_index()


def _run(case: Case, seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        clean = case.simulate(rng)
        recording = read_recording(case.observe(clean, rng), RecordingOptions(dt=1.0))
        found = study(recording, affine=True, seed=0, choice=None)
        findings = findings_of(found, True, 0, None)
        if case.kind in OF_THE_MOTION:
            truth, interval = _displacement(case, found, rng)
        else:
            truth, interval = _asymmetry(case, clean, found, findings)
    sizes = {"truth": truth, **asdict(interval or Interval(np.nan, np.nan, np.nan))}
    return {
        "System": case.name,
        "Kind": case.kind,
        "Breaking": case.breaking,
        "Noise": case.noise,
        "Outcome": _outcome(case, verdict_of(findings)),
        **{key.title(): round(value, 4) for key, value in sizes.items()},
    }


def _outcome(case: Case, answer: Answer) -> str:
    """A cycle says nothing of the system, so there the question is the motion's own group."""
    order = answer.order
    if case.kind == LONG_KINDS["cycle"] and answer.motion and answer.verdict == "inconclusive":
        if (order := answer.motion.order) is None:
            return "continuous"
    elif answer.verdict != "finite":
        return answer.verdict
    return "symmetric" if (order or 0) >= case.order else "broken"


def _asymmetry(
    case: Case, clean: np.ndarray, found: Measurements, findings: Findings
) -> tuple[float, Interval | None]:
    """Of the map that was found nearest the planted one, if any."""
    candidate, interval = as_maps(case.symmetry[np.ix_(case.observed, case.observed)]), None
    spreads = clean[..., case.observed].std(axis=(0, 1))
    for each in findings.details.candidates or []:
        distance = np.abs(each.rows - candidate[:-1]) * np.r_[spreads, 1] / np.c_[spreads]
        if distance.max() < SAME_MAP and each.outcome is not TestOutcome.UNCOVERED:
            candidate, interval = as_maps(each.rows[:, :-1], each.rows[:, -1]), each.interval
            break
    states = clean.reshape(-1, clean.shape[-1])
    if not found.tests or not found.tests.imposers:
        return np.nan, interval
    # The interval is that of the model which looks further ahead, where only that one refutes.
    samples = [each.model.samples for each in found.tests.imposers]
    tested = [each.evidence.prediction for each in found.search.trials] if found.search else []
    horizon = next((each.horizon for each in tested if each and each.asymmetry is interval), 0)
    used = next((each for each in samples if each.horizon == horizon), samples[0])
    return true_asymmetry(case, states, used, candidate), interval


def _displacement(
    case: Case, found: Measurements, rng: np.random.Generator
) -> tuple[float, Interval | None]:
    """The same for the motion's distribution."""
    planted = as_maps(case.symmetry[np.ix_(case.observed, case.observed)])
    if not found.own or found.space.modes:
        return np.nan, None
    candidate, interval = found.space.frame.adopt(planted), None
    for trial in sorted(found.own.trials, key=lambda each: each.order):
        gaps = np.abs(trial.maps - candidate)[..., :-1].max(axis=(1, 2))
        if gaps.min() < SAME_MAP:
            candidate, interval = trial.maps[gaps.argmin()], trial.evidence.displacement
            break
    return true_displacement(case, found, candidate, rng), interval
