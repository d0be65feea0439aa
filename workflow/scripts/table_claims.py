"""Each checkable statement of the paper beside our result, judged by a stated rule."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml

from equiseek.answers.result import Result
from equiseek.groups.closure import close
from equiseek.groups.metric import aed, group_metric
from equiseek.storage import Record, load_record
from equiseek.study.draws import Draw, signs_before_sigma_falls
from equiseek.study.running import running
from equiseek.study.tables import write_table
from table_readings import counts_as_written

FIELDS = {"analytic": "equations", "oracle": "oracle"}
COLUMNS = ["Claim", "Figure", "Paper", "Ours", "Rule", "Outcome"]
GENERAL = "General"  # in place of a figure, for a claim about every training
REPEATED = 0.5  # L_rep / A, which counts the pairs of branches that coincide
UNDER_EPSILON = "elements under the paper's ε, by the paper's protocol"


class Claim(NamedTuple):
    statement: str
    theirs: Any
    ours: Any
    rule: str
    holds: bool
    is_random: bool = False  # the paper shows one draw of it


def tabulate(
    paper: dict[str, Any],
    runs: Mapping[str, Record],
    groups: Mapping[str, Result],
    draws: Mapping[str, Draw] | None = None,
    on_shuffled_samples: Mapping[str, int] | None = None,
) -> pd.DataFrame:
    """Claims about runs that the configuration leaves out are left out too.

    `on_shuffled_samples` counts the matrices under ε, for systems trained on held-out samples.
    """
    lines = []
    for figure, name, title, claims in _by_run(paper, runs, groups, on_shuffled_samples or {}):
        for claim in claims:
            draw = (draws or {}).get(name) if claim.is_random else None
            ours = _text(claim.ours) + (f" (seed {draw.seed})" if draw else "")
            outcome = "differs" if not claim.holds else draw.rate if draw else "reproduced"
            statement = f"{title}: {claim.statement}"
            lines.append((statement, figure, _text(claim.theirs), ours, claim.rule, outcome))
    return pd.DataFrame(lines, columns=COLUMNS)


def general_claims(paper: dict[str, Any], runs: pd.DataFrame) -> pd.DataFrame:
    """What the paper says of every training, held to runs by its letter on many seeds."""
    small, large = paper["illustration"], paper["systems"]
    orders = {small["system"]: small["order"]} | {name: large[name]["order"] for name in large}
    runs = runs[(runs["mode"] == "analytic") & ~runs["protocol"].fillna("").str.contains("σ₀")]
    lines = []
    for (system, branches), some in runs.drop_duplicates(["system", "branches", "seed"]).groupby(
        ["system", "branches"]
    ):
        for title, statement, holds in _over_seeds(some, branches, orders.get(system)):
            name = f"{title}: {system.capitalize()}, M = {branches}: {statement}"
            outcome = "reproduced" if holds.all() else "differs"
            ours = f"{holds.sum()} of {len(holds)} seeds"
            lines.append((name, GENERAL, "always", ours, "on every seed", outcome))
    return pd.DataFrame(sorted(lines, key=lambda line: line[0].split(":")[0]), columns=COLUMNS)


def _over_seeds(
    runs: pd.DataFrame, branches: int, order: int | None
) -> Iterator[tuple[str, str, pd.Series]]:
    """By the paper's test, L_rep vanishes while the branches are too few, and not with one more."""
    if order is None:
        return
    if branches >= order:
        yield "Any first weights", "the whole group is found", runs["trained"]
    if branches <= order:
        yield "The test by one more branch", "L_rep vanishes", runs["pairs"] < REPEATED
    if branches == order + 1:
        yield "The test by one more branch", "L_rep does not vanish", runs["pairs"] >= REPEATED


def by_figure(claims: pd.DataFrame) -> pd.DataFrame:
    outcome = claims["Outcome"]
    counts = pd.DataFrame(
        {
            "Claims": 1,
            "Reproduced": outcome == "reproduced",
            "On a chosen seed": outcome.str.startswith("on "),
            "Differ": outcome == "differs",
        }
    )
    tally = counts.groupby(claims["Figure"].astype(str)).sum()
    tally.loc["All"] = tally.sum()
    return tally.reset_index()


def _by_run(
    paper: dict[str, Any],
    runs: Mapping[str, Record],
    groups: Mapping[str, Result],
    on_shuffled_samples: Mapping[str, int],
) -> Iterator[tuple[int, str, str, Iterator[Claim]]]:
    """The figure's number, the run's file name, its title and its claims."""
    for training, stated in paper["figure2"].items():
        yield 2, stated["run"], f"Training {training}", _landscape(stated, runs[stated["run"]])
    stated = paper["illustration"]
    for branches, pairs in stated["repeated_pairs"].items():
        for name in _present(f"{stated['system']}_M{branches}", runs):
            yield (
                3,
                name,
                title_of(runs[name]),
                _illustration(stated, pairs, runs[name], groups[name]),
            )
    for name in _present(paper["too_few_branches"], runs):
        yield 4, name, title_of(runs[name]), _too_few_branches(groups[name])
    for figure, (system, stated) in enumerate(paper["systems"].items(), start=4):
        for name in _present(f"{system}_M{stated['branches']}", runs):
            claims = _system(stated, runs[name], groups[name], on_shuffled_samples.get(system))
            yield figure, name, title_of(runs[name]), claims


def _present(stem: str, runs: Mapping[str, Record]) -> list[str]:
    return [name for mode in FIELDS if (name := f"{stem}_{mode}") in runs]


def title_of(run: Record) -> str:
    settings = run.settings
    return (
        f"{settings['system'].capitalize()}, M = {settings['branches']}, {FIELDS[settings['mode']]}"
    )


def _text(value: Any) -> str:
    return f"{value:.2g}" if isinstance(value, float | np.floating) else str(value)


def _equal(statement: str, theirs: Any, ours: Any) -> Claim:
    return Claim(statement, theirs, ours, "equal", theirs == ours)


def _near(statement: str, theirs: float, ours: float) -> Claim:
    return Claim(statement, theirs, ours, "within a factor of 3", theirs / 3 <= ours <= theirs * 3)


def _random(claim: Claim) -> Claim:
    return claim._replace(is_random=True)


def _matrices(group: Result) -> np.ndarray:
    n = len(group.variables)
    return np.array([element.matrix for element in group.elements]).reshape(-1, n, n)


def _rounds_exactly(generators: Any, matrices: np.ndarray, remark: str = "") -> Claim:
    exact = close(np.array(generators, dtype=float)).matrices
    same = len(exact) == len(matrices) and not aed(exact, matrices.round()).min(axis=1).any()
    return _equal(f"matrices round to the exact group{remark}", "yes", "yes" if same else "no")


def _landscape(stated: dict[str, Any], run: Record) -> Iterator[Claim]:
    signs = signs_before_sigma_falls(run["matrices"], run.settings["protocol"])
    yield _random(_equal("signs before σ falls", stated["signs"], signs))
    yield _random(_rounds_exactly(stated["generators"], run["weights"]))


def _illustration(
    stated: dict[str, Any], pairs: int, run: Record, group: Result
) -> Iterator[Claim]:
    yield _rounds_exactly(stated["generators"], _matrices(group))
    ratio = run["repetition_loss"][-1] / run.settings["protocol"]["amplitude"]["end"]
    yield _random(Claim("final L_rep / δA", pairs, ratio, "within 0.05", abs(ratio - pairs) < 0.05))
    loss, floor = float(run["equivariance_loss"][-1]), stated["analytic_loss"]
    if run.settings["mode"] == "analytic":
        yield Claim("final L_equiv", floor, loss, "at most 10 times", loss <= 10 * floor)
    else:
        yield _near("final L_equiv / l_I", 1.0, loss / group.details["identity_loss"])


def _too_few_branches(group: Result) -> Iterator[Claim]:
    closed = "closed" if group.verdict == "finite" else "not closed"
    stated = f"{group.details['branches']} distinct, not closed"
    yield _random(_equal("matrices", stated, f"{len(group.elements)} distinct, {closed}"))


def _system(
    stated: dict[str, Any], run: Record, group: Result, on_shuffled_samples: int | None
) -> Iterator[Claim]:
    details, matrices = group.details, _matrices(group)
    changes = {
        "held-out samples": run.settings.get("held_out", False),
        "refined": details["refined"],
        "ε raised": details["tolerance"] > details["literal_tolerance"],
    }
    changed = "".join(f" ({change})" for change, is_made in changes.items() if is_made)
    held_out = " (held-out samples)" if changes["held-out samples"] else ""
    yield _equal(f"order{changed}", stated["order"], group.order)
    yield _rounds_exactly(stated["generators"], matrices, changed)
    if removals := run.settings["protocol"]["removals"]:
        before, after = run["group_metric"][[removals[1] - 1, -1]]
        holds = before / 3 <= after <= before * 3 or max(before, after) < 1e-5
        yield Claim(
            f"group metric across the second removal{changed}",
            "unchanged",
            f"{before:.2g} to {after:.2g}",
            "within a factor of 3, or both under 1e-5",
            holds,
        )
    literal = run["literal_weights"][run["literal_losses"] <= run["literal_tolerance"]]
    count = on_shuffled_samples if held_out else len(np.unique(literal.round() + 0.0, axis=0))
    yield _equal(UNDER_EPSILON, stated["order"], count)
    if details["mode"] == "analytic":
        return
    yield _equal(f"group metric after rounding{changed}", 0.0, group_metric(matrices.round()))
    worst = float(np.abs(matrices - matrices.round()).max()) if len(matrices) else np.nan
    yield _near(f"worst entry's error{changed}", stated["worst_entry"], worst)
    yield _near(f"l_I{held_out}", stated["identity_loss"], details["identity_loss"])
    yield _near(f"ε{held_out}", stated["tolerance"], details["literal_tolerance"])
    ratio = run["equivariance_loss"][-1] / details["identity_loss"]
    yield _near(f"final L_equiv / l_I{changed}", 1.0, ratio)
    theirs, ours = stated["local_minima"], details["local_minima"]
    rule = "within 5, two binomial standard deviations"
    yield Claim(f"branches in local minima{changed}", theirs, ours, rule, abs(theirs - ours) <= 5)


def main(job: Any) -> None:
    given = job.input
    paper = yaml.safe_load(Path(given.paper).read_bytes())
    runs = {Path(path).stem: load_record(path) for path in [*given.runs, *given.figure2]}
    groups = {Path(path).stem: Result.load(path) for path in given.groups}
    draws = {name: Draw(**draw) for name, draw in job.params.draws.items()}
    counts = counts_as_written(pd.read_csv(given.readings[0])) if given.readings else {}
    seeded = pd.concat(map(pd.read_csv, [given.robustness, given.subgroups]))
    claims = pd.concat(
        [tabulate(paper, runs, groups, draws, counts), general_claims(paper, seeded)]
    )
    write_table(claims, job.output, summary=by_figure(claims))


if __name__ == "__main__":
    with running(snakemake):
        main(snakemake)
