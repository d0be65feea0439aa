"""The real workflow at small size, written by `equiseek init` into a folder with a space."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from conftest import DOUBLE_WELL, ROOT, assert_same_set, matrices_of, run, trajectories
from equiseek import Result
from equiseek.pipeline.imports import files_behind

pytestmark = pytest.mark.slow


def snakemake(folder, *arguments):
    options = ["--configfile", ROOT / "tests/small.yaml", "mine.yaml", "--cores", 2]
    environment = os.environ | {"PYTHONPATH": str(folder / "workflow")}
    line = [folder / "my python/bin/python", "-m", "snakemake", *map(str, [*options, *arguments])]
    return subprocess.run(line, cwd=folder, env=environment, capture_output=True, text=True)


def planned(folder, *arguments):
    """The log names of the jobs that would run."""
    done = snakemake(folder, "--dry-run", *arguments)
    assert done.returncode == 0, done.stderr
    return set(re.findall(r"log: results/logs/(\S+)\.log", done.stdout))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run") / "my project"
    assert run("equiseek", "init", folder).returncode == 0
    # A copy of the library, so that tests can edit it.
    shutil.copytree(ROOT / "workflow/equiseek", folder / "workflow/equiseek")
    (folder / "my python").symlink_to(sys.prefix)  # as .venv is, in a folder with a space
    np.save(folder / "my data.npy", trajectories(DOUBLE_WELL, noise=0.01))
    (folder / "mine.yaml").write_text("systems: {measured: {data: my data.npy}}")
    done = snakemake(folder)
    assert done.returncode == 0, done.stderr[-4000:]
    return folder, done.stderr


def test_every_output_exists_and_is_announced(finished):
    folder, printed = finished
    assert len(list(folder.glob("results/quick/figures/figure*.p[dn][fg]"))) == 14
    assert len(list(folder.glob("results/quick/tables/*"))) == 12
    assert re.search(r"cubic_M3_oracle +C2, order 2", printed)
    assert "results/quick/figures/" in printed


def test_the_groups_are_right(finished):
    results = finished[0] / "results"
    for mode in ("analytic", "oracle"):
        cubic = Result.load(results / f"quick/groups/cubic_M3_{mode}.json")
        assert_same_set(matrices_of(cubic), [[[1]], [[-1]]], 0.02)
        thomas = matrices_of(Result.load(results / f"quick/groups/thomas_M6_{mode}.json"))
        powers = [np.linalg.matrix_power(-np.roll(np.eye(3), 1, axis=0), k) for k in range(6)]
        gaps = np.abs(thomas[:, None] - powers).max(axis=(2, 3))
        assert gaps.min(axis=1).max() < 0.05
        assert len(set(gaps.argmin(axis=1))) >= 3  # six branches seldom find all six
    assert Result.load(results / "discover/oscillator.json").variables == ["on", "no"]
    assert Result.load(results / "discover/measured.json").order == 2
    claims = pd.read_csv(results / "quick/tables/claims.csv", index_col=0)
    assert claims.loc["Cubic, M = 3, oracle: final L_rep / δA", "Outcome"] == "reproduced"
    assert claims.loc["Training Tb: signs before σ falls", "Outcome"] == "on 6 of 20 seeds"


def test_held_out_samples_are_the_ones_that_set_the_tolerance(finished):
    results = finished[0] / "results/quick"
    details = Result.load(results / "groups/thomas_M6_oracle.json").details
    errors = pd.read_csv(results / "tables/readings.csv", index_col="Reading")["ε"]
    assert details["held_out"]
    assert details["tolerance"] == pytest.approx(errors["held-out samples, differences"], rel=0.05)
    assert details["tolerance"] != pytest.approx(errors["shuffled samples, differences"], rel=0.05)


def test_the_overview_shows_everything(finished):
    folder = finished[0] / "results/quick"
    page = (folder / "index.html").read_text(encoding="utf-8")
    pictures = re.findall(r'<img src="(.*?)"', page)
    assert {folder / name for name in pictures} == set(folder.glob("figures/figure*.png"))
    assert "The squared error of each oracle" in page
    assert "Tb: seed 1 was chosen to show equal signs" in page
    assert "<td>C2, order 2</td>" in page
    assert page.count("<td>reproduced</td>") == (folder / "tables/claims.csv").read_text(
        encoding="utf-8"
    ).count(",reproduced")


def test_only_what_changed_reruns(finished):
    folder = finished[0]
    assert planned(folder) == set()
    jobs = planned(folder, "--config", "systems={thomas: {parameters: {b: 0.3}}}")
    assert "esm_shared_thomas_M6_analytic" in jobs
    assert not any("cubic" in job or "figure2" in job for job in jobs)
    jobs = planned(folder, "--config", "systems={cubic: {esm: {unseen_tolerance: [quick]}}}")
    assert {"simulate_unseen_cubic", "prune_quick_cubic_M3_oracle"} <= jobs
    with (folder / "workflow/equiseek/figures/landscape.py").open("a") as file:
        file.write("# edited\n")
    assert planned(folder) == {"figure2_quick", "overview_quick"}
    with (folder / "workflow/equiseek/figures/curves.py").open("a") as file:
        file.write("# edited\n")
    assert "figureA1_quick" in (jobs := planned(folder))
    assert all(job.startswith(("figure", "overview")) for job in jobs)
    with (folder / "workflow/equiseek/esm/losses.py").open("a") as file:
        file.write("# edited\n")
    jobs = planned(folder)
    assert "esm_quick_cubic_M3_oracle" in jobs
    assert not any(job.startswith(("oracle", "simulate")) for job in jobs)


def test_the_default_configuration_on_an_empty_tree(tmp_path):
    run("equiseek", "init", tmp_path)
    listing = run("snakemake", "--dry-run", "figure5", cwd=tmp_path).stdout
    assert set(re.findall(r"system=(\w+)", listing)) == {"lorenz"}
    (tmp_path / "results/published").mkdir(parents=True)
    (tmp_path / "results/published/provenance.json").write_text("{}")
    assert "rule train_oracle" in run("snakemake", "--dry-run", "publish", cwd=tmp_path).stdout
    manual = (ROOT / "docs/configuration.md").read_text(encoding="utf-8")
    targets = set(re.findall(r"`(?:snakemake (?=\w+`)|(?=publish_))(\w+)`", manual))
    assert len(targets) > 15
    assert run("snakemake", "--dry-run", *targets, cwd=tmp_path).returncode == 0
    failed = run("snakemake", "--config", "protocls=1", cwd=tmp_path)
    assert failed.returncode != 0
    assert "unknown key 'protocls'" in failed.stderr
    assert "Traceback" not in failed.stderr
    assert run("equiseek", "init", tmp_path).returncode == 2


def test_a_module_imported_inside_a_function_is_tracked():
    assert "equation_block.py" in {p.name for p in files_behind(ROOT / "workflow/scripts/prune.py")}
