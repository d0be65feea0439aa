"""Each checkable statement of the paper beside our result, judged by a stated rule."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from equiseek.groups.closure import close
from equiseek.groups.metric import aed, group_metric
from equiseek.groups.result import Result
from equiseek.storage import Record

MODES = ("analytic", "oracle")
Claim = tuple[str, Any, Any, str, bool]


def tabulate(
    paper: dict[str, Any], runs: Mapping[str, Record], groups: Mapping[str, Result]
) -> pd.DataFrame:
    """Claims about runs that the configuration leaves out are left out too."""
    claims = [
        *_figure2(paper["figure2"], runs),
        *_illustration(paper["illustration"], runs, groups),
    ]
    for mode in MODES:
        if group := groups.get(name := f"{paper['too_few_branches']}_{mode}"):
            closed = "closed" if group.verdict == "finite" else "not closed"
            found = f"{len(group.elements)} distinct, {closed}"
            stated = f"{group.details['branches']} distinct, not closed"
            claims.append(_equal(f"{name}: outcome", stated, found))
    for system, values in paper["systems"].items():
        for mode in MODES:
            if (name := f"{system}_M{values['branches']}_{mode}") in groups:
                claims += _system(name, values, runs[name], groups[name])
    lines = [
        (claim, _text(theirs), _text(ours), rule, "reproduced" if holds else "differs")
        for claim, theirs, ours, rule, holds in claims
    ]
    return pd.DataFrame(lines, columns=["Claim", "Paper", "Ours", "Rule", "Outcome"])


def _text(value: Any) -> str:
    return f"{value:.2g}" if isinstance(value, float | np.floating) else str(value)


def _equal(claim: str, theirs: Any, ours: Any) -> Claim:
    return claim, theirs, ours, "equal", theirs == ours


def _near(claim: str, theirs: float, ours: float, factor: float) -> Claim:
    holds = theirs / factor <= ours <= theirs * factor
    return claim, theirs, ours, f"within a factor of {factor}", holds


def _matrices(group: Result) -> np.ndarray:
    n = len(group.variables)
    return np.array([element.matrix for element in group.elements]).reshape(-1, n, n)


def _rounds_exactly(name: str, generators: Any, matrices: np.ndarray) -> Claim:
    exact = close(np.array(generators, dtype=float)).matrices
    same = len(exact) == len(matrices) and not aed(exact, matrices.round()).min(axis=1).any()
    return _equal(f"{name}: matrices round to the exact group", "yes", "yes" if same else "no")


def _figure2(stated: dict[str, Any], runs: Mapping[str, Record]) -> Iterator[Claim]:
    for training, entry in stated.items():
        run = runs[entry["run"]]
        first, second = run["matrices"][run.settings["protocol"]["sigma"]["epochs"][0] - 1].ravel()[
            :2
        ]
        signs = "equal" if first * second > 0 else "different"
        yield _equal(f"Figure 2, {training}: signs before σ falls", entry["signs"], signs)
        yield _rounds_exactly(f"Figure 2, {training}", entry["generators"], run["weights"])


def _illustration(
    stated: dict[str, Any], runs: Mapping[str, Record], groups: Mapping[str, Result]
) -> Iterator[Claim]:
    for branches, pairs in stated["repeated_pairs"].items():
        for mode in MODES:
            if (name := f"{stated['system']}_M{branches}_{mode}") not in runs:
                continue
            run, group = runs[name], groups[name]
            yield _rounds_exactly(name, stated["generators"], _matrices(group))
            ratio = run["repetition_loss"][-1] / run.settings["protocol"]["amplitude"]["end"]
            yield (
                f"{name}: final L_rep / δA",
                pairs,
                ratio,
                "within 0.05",
                abs(ratio - pairs) < 0.05,
            )
            loss, floor = float(run["equivariance_loss"][-1]), stated["analytic_loss"]
            if mode == "analytic":
                yield f"{name}: final L_equiv", floor, loss, "at most 10 times", loss <= 10 * floor
            else:
                ratio = loss / group.details["identity_loss"]
                yield _near(f"{name}: final L_equiv / l_I", 1.0, ratio, 3)


def _system(name: str, stated: dict[str, Any], run: Record, group: Result) -> Iterator[Claim]:
    details, matrices = group.details, _matrices(group)
    departures = ["refined"] * details["refined"]
    departures += ["ε raised"] * (details["tolerance"] > details["literal_tolerance"])
    plain, name = name, name + "".join(f" ({word})" for word in departures)
    yield _equal(f"{name}: order", stated["order"], group.order)
    yield _rounds_exactly(name, stated["generators"], matrices)
    if removals := run.settings["protocol"]["removals"]:
        before, after = run["group_metric"][[removals[1] - 1, -1]]
        rule = "within a factor of 3 of the value before, or both under 1e-5"
        holds = before / 3 <= after <= before * 3 or max(before, after) < 1e-5
        change = f"{before:.2g} to {after:.2g}"
        yield f"{name}: group metric across the second removal", "unchanged", change, rule, holds
    literal = run["literal_weights"][run["literal_losses"] <= run["literal_tolerance"]]
    count = len(np.unique(literal.round() + 0.0, axis=0))
    yield _equal(
        f"{plain}: elements under the paper's ε, without refinement", stated["order"], count
    )
    if details["mode"] == "analytic":
        return
    yield _equal(f"{name}: group metric after rounding", 0.0, group_metric(matrices.round()))
    worst = float(np.abs(matrices - matrices.round()).max()) if len(matrices) else np.nan
    yield _near(f"{name}: worst entry's error", stated["worst_entry"], worst, 3)
    yield _near(f"{plain}: l_I", stated["identity_loss"], details["identity_loss"], 3)
    yield _near(f"{plain}: ε", stated["tolerance"], details["literal_tolerance"], 3)
    ratio = run["equivariance_loss"][-1] / details["identity_loss"]
    yield _near(f"{name}: final L_equiv / l_I", 1.0, ratio, 3)
    theirs, ours = stated["local_minima"], details["local_minima"]
    rule = "within 5, two binomial standard deviations"
    yield f"{name}: branches in local minima", theirs, ours, rule, abs(theirs - ours) <= 5
