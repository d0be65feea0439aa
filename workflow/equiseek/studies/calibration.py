"""Check the error bars of `discover` on simulated recordings, whose true asymmetry is known."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from equiseek.answers.details import Standing
from equiseek.answers.verdict import verdict_of
from equiseek.dynamics.fields import apply, as_maps
from equiseek.dynamics.simulate import runge_kutta
from equiseek.dynamics.system import System, build_system
from equiseek.errors import InputError
from equiseek.recordings.options import RecordingOptions
from equiseek.recordings.recording import read_recording
from equiseek.runtime.progress import Progress
from equiseek.search.api import discover
from equiseek.search.data.findings import findings_of
from equiseek.search.data.model import Model
from equiseek.search.data.steps import study
from equiseek.search.data.thresholds import NARROW

BREAKING = "e"  # the parameter that breaks each system's symmetry
CLAIMS = ("symmetric", "continuous")
TRUTH_SAMPLES = 1500
SAME_MAP = 0.3  # per entry, in coordinates of unit spread


@dataclass(frozen=True)
class Case:
    name: str
    system: System
    symmetry: np.ndarray  # one generator of the unbroken system's group
    order: int  # of that group, as it acts on the observed variables
    observed: list[int]
    breaking: float
    noise: float
    dt: float
    shape: tuple[int, int]  # runs and rows


def calibrate(settings: dict[str, Any], workers: int = 1) -> pd.DataFrame:
    """One line for each recording. Its number in the list seeds its starts and its noise."""
    if not (cases := list(_cases(settings))):
        raise InputError("benchmarks.calibration.systems: give at least one system.")
    lines, progress = [], Progress("recording", len(cases))
    with ProcessPoolExecutor(workers) as pool:
        for done, line in enumerate(pool.map(_run, cases, range(len(cases))), 1):
            lines.append(line)
            progress.update(done)
    return pd.DataFrame(lines)


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    def count(hits: pd.Series) -> str:
        return f"{hits.sum()} of {len(hits)} ({hits.mean():.0%})" if len(hits) else "none"

    columns = {}
    for label, rows in [("All", table), *table.groupby("Observed")]:
        measured, symmetric = rows.dropna(subset="Low"), rows[rows["Breaking"] == 0]
        broken = rows[rows["Breaking"] > 0]
        gross = broken[broken["Truth"] >= NARROW]
        slight = broken[broken["Truth"].between(0.02, NARROW, "left")]
        columns[label] = {
            "The interval holds the true asymmetry": count(
                measured["Truth"].between(measured["Low"], measured["High"])
            ),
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


def _cases(settings: dict[str, Any]) -> Iterator[Case]:
    for name, entry in settings["systems"].items():
        equations, variables = entry["equations"], list(entry["equations"])
        group = discover(equations, parameters={BREAKING: 0})
        domain = dict.fromkeys(variables, tuple(entry["box"]))
        views = [variables, *filter(None, [entry["partly"]])]
        for view, breaking, noise in product(views, settings["breaking"], settings["noise"]):
            observed = [variables.index(variable) for variable in view]
            hidden = [k for k in range(len(variables)) if k not in observed]
            matrices = [
                group.elements[k].matrix for k in [*group.generators, *range(group.order or 1)]
            ]
            visible = [m for m in matrices if not m[np.ix_(observed, hidden)].any()]
            yield Case(
                name,
                build_system(equations, {BREAKING: breaking}, domain),
                next(m for m in visible if (m - np.eye(len(m)))[observed].any()),
                len({(m[np.ix_(observed, observed)].round(6) + 0.0).tobytes() for m in visible}),
                observed,
                breaking,
                noise,
                entry["dt"],
                (settings["runs"], settings["rows"]),
            )


def _run(case: Case, seed: int) -> dict[str, Any]:
    rng, (runs, rows) = np.random.default_rng(seed), case.shape
    low, high = np.transpose(list(case.system.domain.values()))
    clean = runge_kutta(
        case.system.value, rng.uniform(low, high, (runs, len(low))), case.dt, rows - 1
    )
    clean = clean[(np.abs(clean) < 1e3).all(axis=(1, 2))]  # a broken system can let a run escape
    seen = clean[..., case.observed]
    spreads = seen.std(axis=(0, 1))
    with np.errstate(all="ignore"):
        noisy = seen + case.noise * spreads * rng.normal(size=seen.shape)
        recording = read_recording(noisy, RecordingOptions(dt=1.0))
        found = study(recording, affine=True, seed=0, choice=None)
        findings = findings_of(found, True, 0, None)
        result = verdict_of(findings)
        candidate = as_maps(case.symmetry[np.ix_(case.observed, case.observed)])
        interval = {"Estimate": np.nan, "Low": np.nan, "High": np.nan}
        for each in findings.details.candidates or []:
            distance = np.abs(each.rows - candidate[:-1]) * np.r_[spreads, 1] / np.c_[spreads]
            if distance.max() < SAME_MAP and each.standing is not Standing.UNCOVERED:
                candidate = as_maps(each.rows[:, :-1], each.rows[:, -1])
                interval = {key.title(): value for key, value in asdict(each.interval).items()}
                break
        states = clean.reshape(-1, len(low))
        truth = true_asymmetry(case, states, found.model, candidate) if found.model else np.nan
    outcome = "symmetric" if (result.order or 0) >= case.order else "broken"
    return {
        "System": case.name,
        "Observed": "Fully" if len(case.observed) == len(low) else "Partly",
        "Breaking": case.breaking,
        "Noise": case.noise,
        "Outcome": outcome if result.verdict == "finite" else result.verdict,
        **{key: round(value, 4) for key, value in {"Truth": truth, **interval}.items()},
    }


def true_asymmetry(case: Case, states: np.ndarray, model: Model, candidate: np.ndarray) -> float:
    """What the model estimates, from the equations and the clean states in place of the data.

    What follows a mapped window is what follows the true state whose window comes closest to it.
    """
    rows = model.rows[:: -(-len(model.rows) // TRUTH_SAMPLES)]
    starts = states[rows - (model.lags - 1) * model.lag]

    def observe(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not model.lag:
            return points[..., None, case.observed], case.system.value(points)[..., case.observed]
        flat = points.reshape(-1, points.shape[-1])
        paths = runge_kutta(case.system.value, flat, case.dt, model.lags * model.lag)
        seen = paths[:, :: model.lag, case.observed].reshape(*points.shape[:-1], model.lags + 1, -1)
        return seen[..., :-1, :], seen[..., -1, :] - seen[..., -2, :]

    windows, changes = observe(starts)
    wanted, mirrored = apply(candidate, windows), starts @ case.symmetry.T
    nudges = 1e-6 * np.eye(starts.shape[1] + 1, starts.shape[1], -1)
    for _ in range(6):  # damped Gauss-Newton, from the unbroken system's image
        trials = observe(mirrored[:, None] + nudges)[0].reshape(len(starts), len(nudges), -1)
        slopes = np.nan_to_num(trials[:, 1:] - trials[:, :1]) / 1e-6
        misses = np.nan_to_num(wanted.reshape(len(starts), -1) - trials[:, 0])[..., None]
        damping = 1e-3 * np.eye(starts.shape[1])
        mirrored = mirrored + np.linalg.solve(slopes @ slopes.mT + damping, slopes @ misses)[..., 0]
    gaps = observe(mirrored)[1] @ np.linalg.inv(candidate[:-1, :-1]).T - changes
    whitened = gaps @ np.linalg.inv(np.linalg.cholesky(changes.T @ changes / len(changes))).T
    return float(np.sqrt(np.nanmean(np.square(whitened))))
