"""The verdict for a recording. It claims only what the data support."""

import logging
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import expm

from equiseek.dynamics.fields import BatchFunction, Frame, Framed
from equiseek.errors import InputError
from equiseek.groups.naming import generators_of, name_of
from equiseek.groups.result import Element, Result
from equiseek.oracles import selection
from equiseek.oracles.selection import Oracle
from equiseek.recordings.derivatives import Samples, differentiate
from equiseek.recordings.recording import read_recording
from equiseek.search.data.assemble import assemble, flows
from equiseek.search.data.candidates import propose
from equiseek.search.data.cloud import Cloud
from equiseek.search.data.support import MAX_LOSS_RATIO, MIN_COVERAGE, Judge, Support

log = logging.getLogger("equiseek")

SAMPLES_PER_VARIABLE = 60
POOR_ORACLE = 0.1  # the share of the derivative's mean square that may stay unexplained
MOST_NOISE = 0.25  # the share of a state's variance that may be noise after smoothing
COARSEST_RESOLUTION = 0.1  # as a share of the field
NEAR_MISS = 10  # times the identity's loss
ADEQUATE = 0.1  # in the logarithm of the held-out error
MANY_ROWS = 100_000
OracleChoice = str | Callable[[np.ndarray], Any] | None


def find_group_in_data(
    source: Any, *, affine: bool, seed: int, oracle: OracleChoice = None, **reading: Any
) -> tuple[Result, Callable[[], np.ndarray]]:
    """The result, and a function that gives states to draw."""
    if not (oracle is None or callable(oracle) or oracle in selection.KINDS):
        raise InputError(f"--oracle: choose one of {', '.join(selection.KINDS)}.")
    recording, rng = read_recording(source, **reading), np.random.default_rng(seed)
    tell = log.info if len(recording.states) >= MANY_ROWS else log.debug
    tell("[1/3] Differentiating %s rows.", f"{len(recording.states):,}")
    samples, n = differentiate(recording, rng), len(recording.variables)
    details = {
        "method": "data",
        "affine": affine,
        "seed": seed,
        "read": recording.summary,
        "samples": len(samples.states),
        "window": samples.window,
        "spreads": (samples if len(samples.states) > 1 else recording).states.std(axis=0).tolist(),
        "max_loss_ratio": MAX_LOSS_RATIO,
    }
    identity = Element(np.eye(n), np.zeros(n), 0.0, loss_ratio=1.0, coverage=1.0)
    answer: dict[str, Any] = {"elements": [identity]}
    if not (doubts := _obstacles(samples)):
        tell("[2/3] Fitting oracles.")
        frame = _whitening(samples.states, affine)
        x, y = frame.points(samples.states), samples.derivatives @ frame.inverse.T
        oracles, rough = _oracles(x, y, samples, frame, oracle, rng)
        cloud = Cloud(x, frame.inverse * samples.state_noise**2 @ frame.inverse.T)
        unexplained = _unexplained(oracles[0], samples, frame)
        details |= {"oracle": oracles[0].name, "unexplained": unexplained}
        if not unexplained <= POOR_ORACLE:
            doubts = [
                f"The best oracle ({oracles[0].name}) leaves {min(unexplained, 1):.0%} of a "
                "derivative's mean square unexplained on held-out data. Record more often, for "
                "longer or with less noise, and include every state variable."
            ]
        else:
            tell("[3/3] Searching for symmetries.")
            judge = Judge(cloud, y, oracles, affine, rng)
            answer, doubts = _search(judge, rough, frame, details, rng)
    if doubts:
        answer |= {
            "verdict": "inconclusive",
            "reason": " ".join(doubts),
            "order": None,
            "name": None,
        }
    return Result(variables=recording.variables, details=details, **answer), lambda: samples.states


def _obstacles(samples: Samples) -> list[str]:
    count, n = samples.states.shape
    if count < SAMPLES_PER_VARIABLE * n:
        return [
            f"Too little data: {count} usable samples, and {n} variables need at least "
            f"{SAMPLES_PER_VARIABLE * n}. Record for longer, more often, or from more starts."
        ]
    if (samples.state_noise**2 > MOST_NOISE * samples.states.var(axis=0)).any():
        return [
            "A column is mostly noise, or changes too fast for the sampling. Record more often, "
            "or leave it out with --columns."
        ]
    if (
        not np.linalg.eigvalsh(np.nan_to_num(np.atleast_2d(np.corrcoef(samples.states.T))))[0]
        > 1e-10
    ):
        return [
            "The states lie in a plane: one column is a linear combination of the others, so "
            "nothing is known about maps across it. Leave one out with --columns."
        ]
    if not samples.derivatives.any(axis=0).all():
        return ["A variable never changes along a trajectory. Leave it out with --columns."]
    return []


def _whitening(states: np.ndarray, affine: bool) -> Frame:
    centre = states.mean(axis=0) * affine
    spreads = np.sqrt(np.square(states - centre).mean(axis=0))
    scaled = (states - centre) / spreads
    values, vectors = np.linalg.eigh(scaled.T @ scaled / len(states))
    return Frame(
        centre, spreads[:, None] * (vectors * np.sqrt(np.maximum(values, 1e-16))) @ vectors.T
    )


def _unexplained(oracle: Oracle, samples: Samples, frame: Frame) -> float:
    """For the worst variable, after discounting the noise that averaging over samples removes."""
    squares = np.square(oracle.residuals @ frame.axes.T)
    errors = np.minimum(squares, np.quantile(squares, 0.998, axis=0)).mean(axis=0)
    errors -= np.minimum(samples.derivative_noise**2, 0.95 * errors)
    return float(np.nan_to_num(errors / np.square(samples.derivatives).mean(axis=0), nan=1).max())


def _oracles(
    x: np.ndarray,
    y: np.ndarray,
    samples: Samples,
    frame: Frame,
    choice: OracleChoice,
    rng: np.random.Generator,
) -> tuple[list[Oracle], Oracle]:
    """The chosen oracle with any second opinion, and one of low degree for the global search."""
    polynomials = selection.polynomials(x, y, rng)
    best = selection.best_of(polynomials, y)
    rough = selection.best_of(polynomials[:3], y)
    if callable(choice):
        field = Framed(BatchFunction(choice), frame)
        # A supplied model may have a symmetry built in, so a free fit must agree with it.
        return [Oracle("supplied", field, y - field.value(x), best.doubt), best], rough

    def improvable(oracle: Oracle, factor: float) -> bool:
        noise = np.square(samples.derivative_noise / samples.derivatives.std(axis=0)).max()
        return _unexplained(oracle, samples, frame) > factor * noise + 1e-7

    if choice == "kernel" or (choice is None and improvable(best, 0.5)):
        best = selection.best_of([best] * (choice is None) + selection.kernels(x, y, rng), y)
    worth_training = (
        len(x) >= 2000 and improvable(best, 10) and _unexplained(best, samples, frame) > 3e-3
    )
    if choice == "network" or (choice is None and worth_training):
        best = selection.best_of([best] * (choice is None) + [selection.network(x, y, rng)], y)
    # Too simple an oracle looks more symmetric than the system, so richer ones must agree. So must
    # the simplest that fits as well, whose smaller errors show a weak asymmetry most clearly.
    adequate = [p for p in polynomials if p.score(y) < best.score(y) + ADEQUATE][:1]
    place = polynomials.index(best) if best in polynomials else len(polynomials)
    richer = polynomials[place + 1 : max(place + 2, 3)]
    return [best, *(other for other in adequate + richer if other is not best)], rough


def _element(support: Support, frame: Frame) -> Element:
    exported = frame.export(support.map) if support.map.trace() != len(support.map) else support.map
    return Element(
        exported[:-1, :-1],
        exported[:-1, -1],
        support.loss,
        loss_ratio=support.loss_ratio if exported is not support.map else 1.0,
        coverage=support.coverage,
    )


def _search(
    judge: Judge, rough: Oracle, frame: Frame, details: dict[str, Any], rng: np.random.Generator
) -> tuple[dict[str, Any], list[str]]:
    """The fields of the result, and any reasons to doubt it."""
    identity = _element(judge.support(np.eye(judge.n + 1)), frame)
    if judge.cloud.is_curve():
        return {"elements": [identity]}, [
            "The states lie on a curve, and a curve can be symmetric when the system is not. "
            "Record transients from several starting points away from it."
        ]
    doubts, thin = [], judge.cloud.is_on_surface()
    if thin:
        doubts.append(
            "The states lie near a thin surface. The data cannot decide what the field does off "
            "it, so the maps listed hold only on it. Record trajectories that start away from it, "
            "or choose fewer --columns."
        )
    motions = flows(judge)
    algebra, rotation = motions.algebra, motions.rotation
    candidates = propose(judge, rough.field, frame, rng)
    notes = [f"Oracle: {details['oracle']}. Nothing is proved from data."]
    if rotation is not None:
        candidates = np.r_[expm(np.pi * rotation)[None], candidates]
    if len(algebra) and not thin and not motions.undecided:
        basis = frame.export(algebra)[:, :-1]
        basis /= (
            np.abs(basis[:, :, :-1] * details["spreads"] / np.c_[details["spreads"]])
            .max(axis=(1, 2), keepdims=True)
            .clip(0.1)
        )
        losses = [judge.support(expm(0.1 * generator)).loss for generator in algebra]
        return {
            "verdict": "continuous",
            "lie_dimension": len(basis),
            "elements": [identity],
            "lie_basis": [
                Element(b[:, :-1], b[:, -1], loss) for b, loss in zip(basis, losses, strict=True)
            ],
            "notes": [
                *notes,
                "A term that breaks it by less than the oracle's error would go unseen.",
            ],
        }, []
    if len(algebra):  # any map along the motion would pass, so only its half turn is tried
        candidates = candidates[: int(rotation is not None)]
    found = assemble(candidates, judge)
    if rotation is not None or len(algebra):
        notes.append("The field is close to one with a continuous symmetry, which is not claimed.")
    if uncovered := [s for s in found.others if s.fits and s.coverage < MIN_COVERAGE]:
        doubts.append(
            f"{len(uncovered)} further map(s) fit the oracle, but the data cover too little of "
            "their images to test them. Record trajectories that start in those images."
        )
    if motions.undecided:
        doubts.append(
            "The data can neither confirm nor rule out a continuous symmetry. More data, or less "
            "noise, would decide."
        )
    elif any(support.borderline for support in found.others):
        doubts.append(
            "A further map misses the tests too narrowly to be ruled out. More data, or less "
            "noise, would decide."
        )
    elif any(support.accepted for support in found.others):
        doubts.append(
            "Further maps fit the data without closing into a group. More data, or less noise, "
            "would tell whether they are symmetries."
        )
    elements = [_element(support, frame) for support in found.elements]
    if len(elements) > 1:
        details["resolution"] = resolution = max(s.resolution for s in found.elements[1:])
        notes.append(
            f"An asymmetry under about {100 * resolution:.2g}% of the field would go unseen."
        )
        if resolution > COARSEST_RESOLUTION:
            return {"elements": [identity], "approximate": elements[1:6], "notes": notes}, [
                "Some maps fit, but the data are too few or too noisy to have refuted them. "
                "Record more, or with less noise."
            ]
    details["candidates"] = [
        {
            "loss_ratio": s.loss_ratio,
            "asymmetry": s.asymmetry,
            "coverage": s.coverage,
            "accepted": s in found.elements,
        }
        for s in found.elements[1:] + found.others
    ]
    centre = np.mean([element(frame.centre) for element in elements], axis=0)
    return {
        "verdict": "finite",
        "order": len(elements),
        "name": name_of(found.table),
        "elements": elements,
        "generators": generators_of(found.table),
        "table": found.table.tolist(),
        "centre": centre.tolist() if len(elements) > 1 else None,
        "approximate": [_element(s, frame) for s in found.others if s.loss_ratio < NEAR_MISS][:5],
        "notes": notes,
    }, doubts
