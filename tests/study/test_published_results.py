"""What is kept from full-size runs: the oracles, and the counts behind chosen seeds."""

import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from conftest import ROOT, run
from equiseek import InputError
from equiseek.dynamics.simulate import simulate
from equiseek.storage import Record, load_json, load_record, save_json, save_record
from equiseek.study.config import validate
from equiseek.study.draws import Draw, counted
from equiseek.study.experiments.runs import split_of
from equiseek.study.plan import Plan
from equiseek.study.provenance import publish
from equiseek.study.published_oracles import publish_oracle, require_settings, unpacked
from table_claims import by_figure, general_claims

ORACLES = ROOT / "results/published/oracles"
DRAWS = ROOT / "workflow/resources/draws.json"


@pytest.fixture(scope="module")
def plan(config):
    return Plan(validate(config))


@pytest.mark.slow
@pytest.mark.parametrize("system", ["cubic", "thomas", "lorenz", "duffing"])
def test_the_published_oracles_belong_to_the_default_configuration(plan, system):
    path = ORACLES / f"{system}.h5"
    require_settings(path, plan.oracle("paper", system), plan.simulation(system))
    oracle = unpacked(path, simulate(plan.simulation(system)))
    assert len(oracle["training_loss"]) == plan.oracle("paper", system)["epochs"]


def test_an_oracle_is_refused_for_other_data(plan):
    other = simulate(plan.simulation("cubic") | {"seed": 5})
    with pytest.raises(InputError, match="belongs to other data"):
        unpacked(ORACLES / "cubic.h5", other)


def test_publishing_loses_no_digit(plan, tmp_path):
    arrays = {"single": np.array([0.5, 3.0]), "double": np.array([0.1, 1e-60])}
    save_record(tmp_path / "a.h5", "oracle", Record(arrays, {"seed": 0}, {}))
    save_record(tmp_path / "data.h5", "simulation", simulate(plan.simulation("cubic")))
    publish_oracle(tmp_path / "a.h5", tmp_path / "data.h5", tmp_path / "published")
    stored = load_record(tmp_path / "published/a.h5")
    assert stored["single"].dtype == np.float32
    assert all(np.array_equal(stored[name], array) for name, array in arrays.items())
    assert stored.info["simulation"] == plan.simulation("cubic")


@pytest.mark.slow
def test_published_oracles_are_used_only_when_asked_for_and_only_if_they_match(tmp_path):
    def dry_run(*settings):
        options = ["--config", *settings] if settings else []
        return run("snakemake", "--dry-run", "paper_figure4", *options, cwd=tmp_path)

    run("equiseek", "init", tmp_path)
    shutil.copytree(ORACLES, tmp_path / "results/published/oracles")
    assert "rule train_oracle" in dry_run().stdout
    jobs = dry_run("published_oracles=true").stdout
    assert "rule use_published_oracle" in jobs
    assert "rule train_oracle" not in jobs
    stopped = dry_run("published_oracles=true", "systems={thomas: {parameters: {b: 0.3}}}")
    assert stopped.returncode != 0
    assert "simulation.system.parameters.b is 0.3, and was 0.208186" in stopped.stderr
    assert "Traceback" not in stopped.stderr


@pytest.mark.slow
@pytest.mark.parametrize("were_published", [False, True])
def test_only_newly_trained_oracles_are_published(tmp_path, were_published):
    """Writing one again would rerun all that was trained on it."""
    run("equiseek", "init", tmp_path)
    options = ["--dry-run", "publish_paper", "--config", f"published_oracles={were_published}"]
    shutil.copytree(ORACLES, tmp_path / "results/published/oracles")
    jobs = run("snakemake", *options, cwd=tmp_path).stdout
    inputs = jobs.split("rule publish_paper:")[1].split("log:")[0]
    assert ("oracles/thomas.h5" in inputs) != were_published


def test_every_chosen_seed_has_a_count_for_its_present_settings(plan):
    experiments = [plan.experiment("shared", plan.figure2(training)) for training in "ab"]
    for system, branches, mode in plan.chosen_runs():
        for scope in ["shared"] if mode == "analytic" else ["quick", "paper"]:
            experiments.append(plan.experiment(scope, plan.esm(scope, system, branches, mode)))
    assert len(experiments) == 8
    assert all(counted(DRAWS, "", each).rate.endswith("of 20 seeds") for each in experiments)


def test_a_count_is_not_quoted_for_other_settings(plan):
    experiment = plan.experiment("shared", plan.figure2("a"))
    experiment["protocol"]["batch_size"] = 32
    assert "has not been counted" in str(counted(DRAWS, "Ta", experiment))


def test_the_rate_is_that_of_the_chosen_seeds_own_outcome():
    assert Draw("", 1, ["a", "b", "a", "b", "b"]).rate == "on 3 of 5 seeds"
    assert Draw("", 2, ["a", "b", "a", "b", "b"]).rate == "on 2 of 5 seeds"


@pytest.mark.parametrize(
    ("weights", "alive", "converged", "outcome"),
    [
        ([1, -1, 1, -1], [1, 1, 0, 0], [1, 1, 1, 1], "a split of 2 + 2"),
        ([1, -1, -1, 0.3], [1, 1, 0, 0], [1, 1, 1, 0], "a split of 2 + 1"),
        ([1, -1], [1, 1], [1, 1], "2 distinct matrices"),
    ],
)
def test_how_branches_share_out(weights, alive, converged, outcome):
    state = SimpleNamespace(
        alive=np.array(alive, bool),
        first=SimpleNamespace(converged=np.array(converged, bool)),
        weights=np.reshape(weights, (-1, 1, 1)) + 0.0,
    )
    assert split_of(state) == outcome


def test_a_claim_on_a_chosen_seed_is_not_counted_as_reproduced():
    outcomes = ["reproduced", "on 7 of 20 seeds", "differs", "reproduced"]
    tally = by_figure(pd.DataFrame({"Figure": [3, 3, 4, 4], "Outcome": outcomes}))
    assert tally.to_numpy().tolist() == [["3", 2, 1, 1, 0], ["4", 2, 1, 0, 1], ["All", 4, 2, 1, 1]]


def test_a_general_claim_differs_if_one_seed_breaks_it():
    paper = {"illustration": {"system": "s", "order": 2}, "systems": {}}
    runs = pd.DataFrame(
        {"branches": [2, 2, 3, 3], "trained": [True, False, True, True], "pairs": [0, 1, 1, 1]}
    ).assign(system="s", mode="analytic", protocol="full", seed=[0, 1, 0, 1])
    assert general_claims(paper, runs)[["Ours", "Outcome"]].to_numpy().tolist() == [
        ["1 of 2 seeds", "differs"],
        ["2 of 2 seeds", "reproduced"],
        ["1 of 2 seeds", "differs"],
        ["2 of 2 seeds", "reproduced"],
    ]


def test_a_result_that_is_not_renewed_keeps_its_commit(tmp_path):
    target, new = tmp_path / "published", tmp_path / "benchmarks/rows.csv"
    for path in (new, target / "benchmarks/rows.csv", target / "benchmarks/speed.csv"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(path.parent.parent.name)
    save_json(target / "provenance.json", {"commit": "earlier"})
    for _ in range(2):
        publish([str(new)], tmp_path, target)
    record = load_json(target / "provenance.json")
    assert record["made_by"] == {"benchmarks/rows": record["commit"], "benchmarks/speed": "earlier"}
    assert record["commit"] != "earlier"
    assert (target / "benchmarks/rows.csv").read_text() == new.read_text()
