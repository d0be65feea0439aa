import numpy as np
import pytest

from equiseek.dynamics.simulate import simulate
from equiseek.storage import save_json
from equiseek.study.config import validate
from equiseek.study.plan import Plan
from studies.discovery import discover_over_seeds, recovery, time_against_size
from studies.robustness import judged_runs, linearisation_pairs, success_rates
from studies.seeds import train_over_seeds


@pytest.mark.slow
def test_success_over_seeds(config, tmp_path):
    plan = Plan(validate(config))
    data = simulate(plan.simulation("cubic"))
    trained = train_over_seeds(plan.seeded("cubic", 2, "analytic", "narrow") | {"seeds": 2}, data)
    assert np.sort(np.ravel(trained[0]["matrices"])).round(4).tolist() == [-1, 1]
    run = trained[0] | {"variant": ""}
    # A missing element, and a wrong one, must both count as failures.
    failures = [run | {"matrices": [[[1]]]}, run | {"matrices": [[[1]], [[-0.8]]]}]
    save_json(tmp_path / "esm.json", {"rows": [*trained, run, *failures]})
    save_json(tmp_path / "found.json", discover_over_seeds(data, {"seeds": 3, "oracle_seeds": 1}))
    table = success_rates(judged_runs([tmp_path / "esm.json", tmp_path / "found.json"]))
    assert table.iloc[:, :4].to_numpy().tolist() == [
        ["cubic M=2 analytic, σ₀=10", "literal", 2, 2],
        ["cubic M=2 analytic, σ₀=10", "refined and closed", 2, 2],
        ["cubic M=2 analytic", "literal", 1, 3],
        ["cubic M=2 analytic", "discover", 3, 3],
    ]
    assert table.loc[2, ["Low", "High"]].tolist() == [0.06, 0.79]


def test_only_runs_from_the_same_start_are_paired(tmp_path):
    run = {"system": "s", "method": "literal", "converged": 2, "loss": 0.1, "seconds": 1}
    rows = [
        run | {"variant": "radius 0", "seed": 0, "matrices": [[[1]], [[-1]]]},
        run | {"variant": "", "seed": 0, "matrices": [[[1]]]},
        run | {"variant": "", "seed": 1, "matrices": [[[1]]]},
    ]
    save_json(tmp_path / "runs.json", {"system": "s", "proved": [[[1]], [[-1]]], "rows": rows})
    table = linearisation_pairs(judged_runs([tmp_path / "runs.json"]))
    assert table[["Oracle", "Whole group"]].to_numpy().tolist() == [
        ["radius 0", "yes"],
        ["cached", "no"],
    ]


@pytest.mark.slow
def test_the_benchmarks_of_discover(config):
    assert time_against_size({"oscillator ring": [6]})["Elements"].tolist() == [12]
    systems = {
        "well": validate(config).benchmarks.recordings.model_dump()["systems"]["double well"]
    }
    table = recovery({"systems": systems, "samples": [100, 1000], "noise": [0.01]})
    assert table["Recovered"].tolist() == [False, True]
    assert not table["False claim"].any()
