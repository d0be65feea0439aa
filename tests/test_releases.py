"""Studies that a released `equiseek init` wrote, and answers that a release stored."""

import pickle
import re
import shutil
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest

from conftest import DOUBLE_WELL, ROOT, trajectories
from equiseek import Result
from equiseek.storage import load_json
from equiseek_pipeline.code_digests import files_behind

STORED = ROOT / "tests/stored"


@pytest.fixture
def study(request, tmp_path):
    shutil.unpack_archive(STORED / f"{request.param}_study.tar.gz", tmp_path, filter="data")
    return tmp_path


@pytest.mark.parametrize("study", [f"release{k}" for k in range(1, 5)], indirect=True)
def test_every_name_that_a_released_study_imports_is_there(study):
    imported = [
        (module, name.strip())
        for path in [*study.rglob("*.py"), *study.rglob("*.smk")]
        for module, names in re.findall(r"from (equiseek\S*) import ([\w, ]+)", path.read_text())
        for name in names.split(",")
    ]
    assert len(imported) > 50
    assert [each for each in imported if not hasattr(import_module(each[0]), each[1])] == []


BETWEEN = [pytest.param(name, marks=pytest.mark.thorough) for name in ("release2", "release3")]


@pytest.mark.slow
@pytest.mark.parametrize("study", ["release1", *BETWEEN, "release4"], indirect=True)
def test_a_released_study_still_runs(study):
    has_sweeps = (study / "workflow/scripts/sweep.py").exists()
    np.save(study / "data.npy", trajectories(DOUBLE_WELL, noise=0.01))
    swept = ", swept: {equations: {x: c*x^2 - x^3}, sweep: {c: [0, 1]}, batches: 1}" * has_sweeps
    (study / "mine.yaml").write_text(f"systems: {{measured: {{data: data.npy}}{swept}}}")
    groups = ["discover/lorenz", "discover/measured", "quick/groups/cubic_M2_analytic"]
    groups = groups[1:2] if has_sweeps else groups  # its other rules are the second release's
    targets = [f"results/{name}.json" for name in groups]
    (study / "env").symlink_to(sys.prefix)  # the first rules cannot take a space in this path
    line = [study / "env/bin/python", "-m", "snakemake", *targets, *["mine"] * has_sweeps]
    line += ["--configfile", "mine.yaml"]
    done = subprocess.run(line, cwd=study, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    assert [Result.load(study / target).order for target in targets] == [2] * len(groups)


def test_a_released_script_is_rerun_when_a_module_that_moved_changes(tmp_path):
    (tmp_path / "script.py").write_text("from equiseek.job import running")
    names = {f"{path.parent.name}/{path.name}" for path in files_behind(tmp_path / "script.py")}
    assert {
        "equiseek_pipeline/running.py",
        "runtime/tensorflow.py",
        "runtime/checkpoint.py",
    } <= names


@pytest.mark.parametrize("kind", ["periodic", "totals", "nearly"])
def test_an_answer_stored_by_the_second_release_opens_whole(kind, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    path = STORED / f"release2_group_{kind}.json"
    stored, loaded = load_json(path), Result.load(path)
    assert {key: loaded.to_dict()[key] for key in stored} == stored
    # A recording's centre is now printed to the digits that it supports.
    printed = (
        path.with_suffix(".txt").read_text().replace("40.13", "40.1").replace("20.0627", "20.1")
    )
    assert str(loaded).splitlines()[:2] == printed.splitlines()[:2]
    whole = loaded.describe(verbose=True)
    assert all(line in whole for line in printed.splitlines() if not line.endswith(":"))


def test_a_pickled_result_finds_its_class():
    assert pickle.loads(b"cequiseek.groups.result\nResult\n.") is Result
