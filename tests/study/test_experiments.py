"""Experiments: their plan, how runs are judged, and the tutorial from `init` to its PDF."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader
from scipy.stats import binomtest

from conftest import ROOT, run
from equiseek import InputError, discover
from equiseek.models.options import ModelOptions
from equiseek.study.config import validate
from equiseek.study.experiment_config import ExperimentEntry
from equiseek.study.experiments.shipped import designs_of
from equiseek.study.experiments.table import Truth, wilson
from equiseek.study.formulas import equations_of, with_named_constants
from equiseek.study.plan import Plan
from equiseek.study.random_systems import random_system

SQUARE = {"x": "x - x^3 - 0.4*x*y^2", "y": "y - y^3 - 0.4*y*x^2"}
TURN, MIRROR = np.array([[0.0, 1], [-1, 0]]), np.diag([1.0, -1])


def design(**entry):
    experiments = {"trial": {"systems": ["square"], **entry}}
    plan = Plan(
        validate({"systems": {"square": {"equations": SQUARE}}, "experiments": experiments})
    )
    return designs_of(plan)["trial"]


def test_a_config_of_ones_own_has_only_ones_own_systems():
    assert design().plan.own_systems == ["square"]


def test_a_system_may_share_its_name_with_one_of_the_papers():
    plan = Plan(validate({"systems": {"cubic": {"equations": SQUARE}}}))
    assert plan.own_systems == ["cubic"]
    assert plan.systems[plan.config.figures.figure3].equations == {"x": "-x^3"}


def test_runs_share_their_oracle_and_their_compiled_code():
    widths = design(mode="oracle", seeds=5, vary={"sigma": [0.1, 1, 10]})
    assert [len(batch.runs) for batch in widths.batches.values()] == [15]


def test_more_seeds_and_values_leave_full_batches_as_they_were():
    before = design(seeds=20, vary={"branches": [8]})
    after = design(seeds=30, vary={"branches": [4, 8]})
    assert len(after.batches) == 4
    assert all(after.job(name) == before.job(name) for name in before.batches)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"seed": 3}, "unknown key 'seed'"),
        ({"systems": ["sqare"]}, "'sqare' is not among the systems. Did you mean 'square'"),
        ({"vary": {"branchs": [3]}}, "'branchs'"),
        ({"vary": {"branches": 3}}, "vary.branches: give a list"),
        ({"vary": {"branches": [3, 0]}}, "branches"),
        ({"settings": {"protocol": "papers"}}, "protocol: choose one of"),
        ({"model": "absent.py:Idea"}, "absent.py"),
        ({"model": "ideas.py:Idee"}, "Did you mean 'Idea'"),
    ],
)
def test_a_fault_is_named_before_any_job(entry, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ideas.py").write_text("from equiseek import ESM\nclass Idea(ESM): pass\n1/0")
    with pytest.raises(InputError, match=f"experiments.trial.*{message}"):
        design(**entry)


def test_the_manual_names_every_key():
    manual = (ROOT / "docs/experiments.md").read_text(encoding="utf-8")
    assert [key for key in ExperimentEntry.model_fields if f"`{key}`" not in manual] == []


def test_how_a_run_is_judged():
    truth = Truth.of(discover(SQUARE))
    turns = [np.linalg.matrix_power(TURN, k) for k in range(4)]
    outcomes = {
        "trained": [*turns, *(MIRROR @ each + 0.01 for each in turns)],
        "whole": [TURN, MIRROR],
        "part": turns,
        "false": [TURN, MIRROR, np.diag([1, 0.7])],
        "none": [],
    }
    assert [truth.outcome(np.array(each)) for each in outcomes.values()] == list(outcomes)
    assert Truth.of(discover("x' = y; y' = -x")).outcome(np.array(turns)) == "not judged"


@given(st.integers(1, 200), st.floats(0, 1))
def test_the_interval_is_wilsons(trials, share):
    expected = binomtest(successes := round(share * trials), trials).proportion_ci(method="wilson")
    assert wilson(successes, trials) == pytest.approx(tuple(expected), abs=1e-6)


@pytest.mark.parametrize(("n", "seed"), [(2, 7), (3, 7), (4, 8)])
def test_a_random_system_has_a_finite_group(n, seed):
    found = discover(random_system(n, seed), affine=False)
    assert found.verdict == "finite"
    assert found.order > 1


def test_an_equation_keeps_its_constants_by_name():
    model = with_named_constants("x1' = -beta*x1^2", ModelOptions(parameters={"beta": 2}))
    letters = re.findall(r"'letter', '(\w)'|'text', '(\w)'", str(equations_of(model)))
    assert ["".join(each) for each in letters] == ["x", "1", "β", "x", "1", "2"]


@pytest.mark.slow
def test_the_tutorial_and_then_more_seeds_and_a_failure(tmp_path):
    page = (ROOT / "docs/tutorials/experiment.md").read_text(encoding="utf-8")
    start, ideas, config, command = re.findall(r"```\w+\n(.*?)```", page, re.S)
    run(*shlex.split(start.splitlines()[0]), cwd=tmp_path)
    (study,) = tmp_path.iterdir()
    (study / "ideas.py").write_text(ideas)
    (study / "config.yaml").write_text(config)
    done = run(*shlex.split(command), cwd=study)
    assert done.returncode == 0, done.stderr[-3000:]
    table = pd.read_csv(study / "results/experiments/repulsion.csv")
    assert (
        table[["seeds", "false", "failed", "proved"]].to_numpy().tolist() == [[8, 0, 0, "yes"]] * 4
    )
    repelled, unrepelled = table[table["branches"] == 8]["trained"]
    assert repelled > unrepelled  # eight free branches seldom fall on eight elements
    text = " ".join(
        p.extract_text() for p in PdfReader(study / "results/discover/article.pdf").pages
    )
    assert all(word in text for word in ("D4", "Proved complete", "Unrepelled", "Provenance"))
    assert "cubic" not in text

    before = pd.read_csv(runs := study / "results/experiments/repulsion_runs.csv")
    failing = (
        "    def fit(self):\n        return super().fit() if self.experiment.seed else 1 / 0\n"
    )
    (study / "ideas.py").write_text(f"{ideas}\n{failing}")
    config = config.replace("seeds: 8", "seeds: 9").replace("[8, 24]", "[8]")
    (study / "config.yaml").write_text(config)
    assert run("snakemake", "experiments", cwd=study).returncode == 0
    after = pd.read_csv(runs)
    kept = before.query("model == 'ESM' and branches == 8")["seconds"].tolist()
    assert after.query("model == 'ESM'")["seconds"].tolist()[:8] == kept
    assert after["outcome"].tolist().count("failed") == 1
    assert after["message"].dropna().tolist() == ["ZeroDivisionError: division by zero"]
