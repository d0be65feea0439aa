"""The real workflow at small size, in a copy of the project whose folder has a space."""

import os
import re
import shutil
import subprocess
import sys
import unicodedata

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from conftest import DOUBLE_WELL, ROOT, assert_same_set, matrices_of, run, trajectories
from equiseek import Result
from equiseek.study.code_digests import files_behind

pytestmark = pytest.mark.slow


def snakemake(folder, *arguments):
    options = ["--configfile", ROOT / "tests/small.yaml", "mine.yaml", "--cores", 2]
    environment = os.environ | {"PYTHONPATH": str(folder / "src")}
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
    for name in (
        "src",
        "workflow",
        "envs",
        "profiles",
        "results/published/robustness",
    ):  # copies, so that tests can edit them
        shutil.copytree(ROOT / name, folder / name)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(ROOT / name, folder)
    (folder / "my python").symlink_to(sys.prefix)  # as .venv is, in a folder with a space
    np.save(folder / "my data.npy", trajectories(DOUBLE_WELL, noise=0.01))
    (folder / "mine.yaml").write_text("systems: {measured: {data: my data.npy}}")
    done = snakemake(folder, "--logger", "equiseek")
    assert done.returncode == 0, done.stderr[-4000:]
    return folder, done.stderr


def test_every_output_exists_and_is_announced(finished):
    folder, printed = finished
    assert len(list(folder.glob("results/quick/figures/figure*.p[dn][fg]"))) == 16
    assert len(list(folder.glob("results/quick/tables/*"))) == 12
    assert re.search(r"cubic_M3_oracle +C2, order 2", printed)
    assert "results/quick/figures/" in printed
    assert "results/quick/article.pdf" in printed
    assert len(printed.splitlines()) <= 40


def test_the_article_has_this_runs_numbers_and_keeps_names_as_text(finished):
    results = finished[0] / "results/quick"
    text = " ".join(
        " ".join(p.extract_text() for p in PdfReader(results / "article.pdf").pages).split()
    )
    claims = pd.read_csv(results / "tables/claims.csv")
    assert f"We checked {len(claims)} statements" in text
    assert "This is the quick preset" in text
    assert all(f"Figure {number}." in text for number in [*"123456", "A1", "B1"])
    entry = Result.load(results / "groups/thomas_M6_oracle.json").elements[0].matrix[0, 0]
    assert f"{abs(entry):.5f}" in text
    assert "sin(x2)" in unicodedata.normalize("NFKC", text).replace(" ", "")
    published = pd.read_csv(ROOT / "results/published/robustness/protocols_runs.csv")
    default = published[published["protocol"] == "default"]
    assert f"{default['whole'].sum()} of {len(default)}" in text
    assert "quotes the published experiments" in text
    assert "Held-out samples (Thomas, M = 6, oracle)" in text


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
    assert {"simulate_unseen_cubic", "prune_quick_cubic_oracle"} <= jobs


def files_in(folder):
    paths = [*folder.glob("results/**/*"), *folder.glob(".snakemake/*.json")]
    return {path: path.stat().st_mtime_ns for path in paths}


def append(folder, text, *names):
    for name in names:
        with (folder / "src/equiseek" / name).open("a") as file:
            file.write(f"\n{text}\n")


def test_prose_and_an_equivalent_parser_rerun_nothing_and_a_dry_run_writes_nothing(finished):
    folder, before = finished[0], files_in(finished[0])
    edited = ["dynamics/lookahead.py", "esm/kernels/training.py", "study/tables.py"]
    append(folder, '# A comment.\n\n\n"""A docstring."""', *edited)
    assert planned(folder) == set()
    append(folder, "EDITED = True", "dynamics/lookahead.py", "dynamics/parser.py")
    trainings = ("simulate", "oracle", "esm", "prune")
    assert [job for job in planned(folder) if job.startswith(trainings)] == []
    assert files_in(folder) == before


def test_a_real_edit_reruns_what_it_touches(finished):
    folder = finished[0]
    before = planned(folder)
    append(folder, "EDITED = True", "../../workflow/scripts/figure_architecture.py")
    assert (
        {"figure1_quick"}
        <= planned(folder) - before
        <= {"figure1_quick", "overview_quick", "article_quick"}
    )
    append(folder, "EDITED = True", "esm/kernels/gradients.py")
    jobs = planned(folder)
    assert {"esm_quick_cubic_oracle", "esm_shared_thomas_M6_analytic", "article_quick"} <= jobs
    assert not any(job.startswith(("oracle", "simulate")) for job in jobs)
    parser = folder / "src/equiseek/dynamics/building.py"
    doubled = "\n_built = build_system\ndef build_system(equations, *a, **k):\n"
    doubled += "    return _built({x: f'2*({y})' for x, y in equations.items()}, *a, **k)"
    parser.write_text(parser.read_text() + doubled)
    assert {"simulate_cubic", "oracle_quick_cubic"} <= planned(folder)


def test_the_default_configuration_on_an_empty_tree(tmp_path):
    run("equiseek", "init", tmp_path)
    listing = run("snakemake", "--dry-run", "figure5", cwd=tmp_path).stdout
    assert set(re.findall(r"system=(\w+)", listing)) == {"lorenz"}
    (tmp_path / "results/published").mkdir(parents=True)
    (tmp_path / "results/published/provenance.json").write_text("{}")
    assert "rule train_oracle" in run("snakemake", "--dry-run", "publish", cwd=tmp_path).stdout
    manual = (ROOT / "docs/configuration.md").read_text(encoding="utf-8")
    parts = re.findall(r"`(\w+)`", re.search(r"publish_PART`(.*)", manual)[1])
    targets = {*re.findall(r"`snakemake ([a-z0-9_]+)`", manual), *(f"publish_{k}" for k in parts)}
    assert len(targets) > 15
    assert run("snakemake", "--dry-run", *targets, cwd=tmp_path).returncode == 0
    failed = run("snakemake", "--config", "protocls=1", cwd=tmp_path)
    assert failed.returncode != 0
    assert "unknown key 'protocls'" in failed.stderr
    assert "Traceback" not in failed.stderr
    assert run("equiseek", "init", tmp_path).returncode == 2


def test_a_module_imported_inside_a_function_is_tracked():
    assert "equation_block.py" in {p.name for p in files_behind(ROOT / "workflow/scripts/prune.py")}
