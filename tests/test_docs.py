"""The README's figures come from the published files, and the manual's links lead somewhere."""

import re

import pandas as pd
import pytest

from conftest import ROOT, assert_same_set, matrices_of
from equiseek import Result, discover
from studies.planted_recordings import GROUPS

PUBLISHED = ROOT / "results/published"
README = " ".join((ROOT / "README.md").read_text().split())


def test_the_headline_figures():
    outcomes = pd.read_csv(PUBLISHED / "tables/claims.csv")["Outcome"]
    assert f"{(outcomes == 'reproduced').sum()} of {len(outcomes)} are reproduced" in README
    *analytic, oracle = pd.read_csv(PUBLISHED / "benchmarks/speed.csv")["Ratio"].dropna()
    assert f"{min(analytic)}× to {max(analytic)}× on equations, and {oracle}× with" in README


def test_the_planted_rates():
    whole = pd.read_csv(PUBLISHED / "benchmarks/planted.csv", index_col="Kind").loc["all"]
    assert re.search(rf"Of {whole['Fields']} \[planted groups\S+ {whole['Right']} come", README)
    runs = pd.read_csv(PUBLISHED / "benchmarks/planted_recordings_runs.csv", dtype={"Score": str})
    plain, twins = (each for _, each in runs[runs["Kind"].isin(GROUPS)].groupby("Broken"))
    right = sum(plain["Score"] == "Right")
    assert re.search(rf"Of {len(plain)} \[planted groups\S+ in recordings, {right} come", README)
    false = sum(plain["Score"] == "False")
    assert f"whole and {f'{false} get' if false else 'none gets'} a false map" in README
    claimed = sum(twins["Score"] == "False") or "none"
    assert re.search(rf"Of {len(twins)} copies[^.]*, {claimed} (is|are) ", README)


def test_the_coverage_of_each_interval():
    table = pd.read_csv(PUBLISHED / "benchmarks/calibration.csv")
    asymmetry, displacement = (each.partition(" (")[0] for each in table["All"][:2])
    assert f"{asymmetry} times for the dynamics, and {displacement} times for the motion" in README
    false = table.set_index("Recordings")["All"]["Broken by 10% or more: claimed symmetric"]
    assert f"was called a symmetry {false.partition(' (')[0]} times" in README


@pytest.mark.parametrize("system", ["thomas", "lorenz", "duffing"])
def test_the_published_matrices_are_those_that_exact_algebra_gives_today(config, system):
    entry = config["systems"][system]
    exact = discover(entry["equations"], parameters=entry["parameters"])
    assert exact.complete
    for mode, tolerance in (("analytic", 1e-3), ("oracle", 0.1)):
        trained = Result.load(PUBLISHED / f"groups/{system}_M30_{mode}.json")
        assert_same_set(matrices_of(trained), matrices_of(exact), tolerance)


@pytest.mark.parametrize(
    "page", sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]), ids=lambda page: page.name
)
def test_links(page):
    targets = re.findall(r'(?:\]\(|src=")([^)"#]+)', page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
