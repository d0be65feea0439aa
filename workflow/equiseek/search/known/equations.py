"""The verdict for a field that is known exactly."""

from typing import Any

import numpy as np

from equiseek.dynamics.fields import Field, Frame, as_maps
from equiseek.dynamics.system import Domain, System
from equiseek.groups.closure import MAX_ORDER, Group, close, matrix_orders
from equiseek.groups.describe import as_map
from equiseek.groups.exact import echelon, recognise
from equiseek.groups.naming import generators_of, name_from_orders, name_of
from equiseek.groups.result import Element, Result
from equiseek.search.known.checks import TOLERANCE, Examiner
from equiseek.search.known.frames import balanced_frames
from equiseek.search.known.proof import prove
from equiseek.search.known.rounds import FEWEST_HITS, MAX_ELEMENT_ORDER, Findings, search
from equiseek.search.known.sampler import Sampler

LARGEST_STORED_TABLE, LARGEST_NAMING_TABLE = 48, 1500
MOST_ROUNDING = 1e-9
WORKING_RADII = np.array([0.3, 1.0])


def find_group(
    field: Field, variables: list[str], domain: Domain, *, affine: bool, seed: int
) -> tuple[Result, Examiner]:
    bounds = np.transpose([domain.get(name, (-np.inf, np.inf)) for name in variables])
    sampler = Sampler(field, bounds, np.random.default_rng(seed))
    frames, plain = balanced_frames(sampler, affine)
    answers = [_answer(Examiner(sampler, f, affine), plain, variables, seed) for f in frames]
    # Whatever a frame finds is checked, so the one that finds the most is right.
    return max(answers, key=lambda pair: (pair[0].lie_dimension, len(pair[0].elements)))


def _answer(
    examiner: Examiner, plain: Frame, variables: list[str], seed: int
) -> tuple[Result, Examiner]:
    details = {"method": "equations", "affine": examiner.affine, "seed": seed}
    answer: dict[str, Any]
    if examiner.rounding_level() > MOST_ROUNDING:
        answer = {
            "verdict": "inconclusive",
            "reason": "The field loses too many digits to cancellation for maps to be tested. "
            "Write it in variables that do not mix very different scales.",
            "elements": _identity(examiner),
        }
    elif len(algebra := examiner.lie_algebra()):
        answer = _continuous(algebra, examiner)
    else:
        findings = search(examiner, plain)
        details |= {"rounds": findings.rounds, "confirming_starts": findings.hits}
        answer = _discrete(findings, examiner, variables)
    return Result(variables=variables, details=details, **answer), examiner


def _elements(maps: np.ndarray, examiner: Examiner, proved: bool = False) -> list[Element]:
    residuals = examiner.errors(maps, WORKING_RADII, 2)
    rows, texts = recognise(examiner.frame.export(maps)[:, :-1], examiner.entry_sizes)
    return [
        Element(row[:, :-1], row[:, -1], float(residual), proved, text)
        for row, text, residual in zip(rows, texts, residuals, strict=True)
    ]


def _identity(examiner: Examiner) -> list[Element]:
    return _elements(
        np.eye(examiner.n + 1)[None], examiner, isinstance(examiner.sampler.field, System)
    )


def _continuous(algebra: np.ndarray, examiner: Examiner) -> dict[str, Any]:
    sizes, field = examiner.entry_sizes, examiner.sampler.field
    rows, texts = recognise(*echelon(examiner.frame.export(algebra)[:, :-1], sizes))
    proved = prove(field, texts, infinitesimal=True)
    states = examiner.frame.states(examiner.sampler.draw(examiner.frame, 16))
    basis = []
    for row, text in zip(rows, texts, strict=True):
        matrix, offset, values = row[:, :-1], row[:, -1], field.value(states)
        moved = (field.jacobian(states) @ (states @ matrix.T + offset)[..., None])[..., 0]
        residual = np.abs(moved - values @ matrix.T).max() / (np.abs(values).max() or 1)
        basis.append(Element(matrix, offset, float(residual), proved, text))
    return {
        "verdict": "continuous",
        "lie_dimension": len(basis),
        "lie_basis": basis,
        "elements": _identity(examiner),
        "notes": [
            _evidence(proved, "basis vector"),
            "Further, disconnected parts were not sought.",
        ],
    }


def _evidence(proved: bool, noun: str) -> str:
    if proved:
        return f"Each {noun} was proved symbolically."
    return f"Not proved symbolically: each {noun} holds to {TOLERANCE:g} on fresh points."


def _discrete(findings: Findings, examiner: Examiner, variables: list[str]) -> dict[str, Any]:
    if findings.unbounded is not None:
        return _infinite(findings.unbounded, examiner, variables)
    if findings.overflow is not None:
        return {
            "verdict": "inconclusive",
            "reason": f"The group has more than {MAX_ORDER} elements, which is the limit. The "
            "generators found so far are listed. Study a smaller part of the system.",
            "elements": _identity(examiner) + _elements(findings.overflow, examiner),
            "generators": list(range(1, len(findings.overflow) + 1)),
        }
    group = _tidied(findings.group, examiner)
    generators = group.times_generator[0].tolist()
    texts = recognise(examiner.frame.export(group.generators)[:, :-1], examiner.entry_sizes)[1]
    proved = prove(examiner.sampler.field, texts)
    answer: dict[str, Any] = {
        "elements": _elements(group.matrices, examiner, proved),
        "generators": generators,
        "notes": [_evidence(proved, "generator")] if generators else [],
        "approximate": _near_misses(findings, examiner),
    }
    if examiner.affine and generators:
        centres = np.mean([element.offset for element in answer["elements"]], axis=0)
        answer["centre"] = np.where(
            np.abs(centres) > 1e-11 * examiner.entry_sizes[:, -1], centres, 0
        ).tolist()
    if reason := _precision_doubt(findings, examiner):
        return answer | {"verdict": "inconclusive", "reason": reason}
    if not findings.pinned and findings.hits < FEWEST_HITS:
        return answer | {
            "verdict": "inconclusive",
            "reason": f"These {len(group)} elements form a group, but only {findings.hits} random "
            "starts reached a symmetry after it last grew, so it may be a subgroup. "
            "Try another seed, or give a `domain` where the nonlinear terms matter.",
        }
    answer["notes"].append(
        "Completeness: only the identity fixes y(0) and commutes with the Jacobians it must."
        if findings.pinned
        else f"Completeness: {findings.hits} further random starts reached a symmetry, and none "
        "was new. That is evidence, not a proof, that nothing else exists."
    )
    if len(group) <= LARGEST_NAMING_TABLE:
        name: str | None = name_of(group.table())
    else:
        name = name_from_orders(matrix_orders(group.matrices, len(group)))
    return answer | {
        "verdict": "finite",
        "order": len(group),
        "name": name or f"order {len(group)}",
        "table": group.table().tolist() if len(group) <= LARGEST_STORED_TABLE else None,
    }


def _precision_doubt(findings: Findings, examiner: Examiner) -> str | None:
    misses = np.array([miss for miss in findings.near_misses if miss not in findings.group])
    undecided = TOLERANCE * max(10, examiner.frame.skew / 100)
    if len(misses) and examiner.holds(misses, undecided).any():
        return (
            f"A further map holds to {undecided:.0e}, too near rounding to accept or reject. "
            "Write constants exactly, such as sqrt(3)/2 for 0.8660254038."
        )
    return None


def _tidied(group: Group, examiner: Examiner) -> Group:
    """The same group from few generators, in an order that does not depend on the seed."""
    if not 1 < len(group) <= LARGEST_NAMING_TABLE:
        return group
    entries = examiner.frame.export(group.matrices)[:, :-1].reshape(len(group), -1)
    entries = np.where(np.abs(entries) > 1e-9 * examiner.entry_sizes.ravel(), entries, 0)
    order = np.lexsort([*-entries.astype(np.float32).T[::-1], (entries != 0).sum(axis=1)])
    table = np.argsort(order)[group.table()[np.ix_(order, order)]]
    return close(group.matrices[order[generators_of(table)]])


def _near_misses(findings: Findings, examiner: Examiner) -> list[Element]:
    misses = np.array([miss for miss in findings.near_misses if miss not in findings.group])
    if not len(misses):
        return []
    errors = examiner.errors(misses, WORKING_RADII)
    near = (errors < 1e-4) & (np.abs(np.abs(np.linalg.det(misses)) - 1) < 1e-3)
    maps = examiner.frame.export(misses[near][:3])
    return [
        Element(m[:-1, :-1], m[:-1, -1], float(e)) for m, e in zip(maps, errors[near], strict=False)
    ]


def _infinite(element: np.ndarray, examiner: Examiner, variables: list[str]) -> dict[str, Any]:
    if order := matrix_orders(as_maps(element[None, :-1, :-1]), MAX_ELEMENT_ORDER)[0]:
        element = _shortest_translation(np.linalg.matrix_power(element, order), examiner)
    found = _elements(element[None], examiner)
    what = "The field is periodic: the translation" if order else "The map"
    advice = " Search linear maps only, without --affine, for those that fix the origin."
    return {
        "verdict": "inconclusive",
        "reason": f"{what} {as_map(found[0], variables)} is a symmetry that never returns to the "
        f"identity, so the group is infinite and has no order.{advice if order else ''}",
        "elements": _identity(examiner) + found,
        "generators": [1],
    }


def _shortest_translation(element: np.ndarray, examiner: Examiner) -> np.ndarray:
    fractions = np.array(
        [as_maps(np.eye(examiner.n), element[:-1, -1] / k) for k in range(60, 0, -1)]
    )
    holds = examiner.errors(fractions, WORKING_RADII) < 100 * TOLERANCE
    return fractions[holds.argmax()] if holds.any() else element
