"""`snakemake mine`: sweeps, the ESM on a recording, and their page."""

import json
import re
import shutil
import subprocess
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest

from conftest import DOUBLE_WELL, ROOT, run, trajectories
from equiseek import InputError, Result
from equiseek.study.config import validate

STUDY = """
systems:
  tilt:
    equations: {x: x/(k + 1) - x^3 + k*x^2}
    sweep: {k: [0, 1/2, -1, <i>]}
    batches: 1
  driven: {data: "runs/F_{F}.csv", batches: 2}
  well:
    data: well.npy
    esm: {branches: [6]}
"""
BROWSER = shutil.which("chromium") or shutil.which("google-chrome")
PROBE = """<script>onload = () => { document.title = JSON.stringify({
  widths: [...document.images].map(image => image.naturalWidth),
  overflow: document.documentElement.scrollWidth - innerWidth,
  lost: [...document.querySelectorAll('a[href^="#"]')].filter(a => !document.querySelector(a.hash)),
  marked: document.querySelectorAll('i').length }) }</script>"""


def mine(folder, *arguments):
    files = ["--configfile", ROOT / "tests/small.yaml", "study.yaml"]
    done = run("snakemake", "mine", "--cores", 2, *arguments, *files, cwd=folder)
    assert done.returncode == 0, done.stderr[-2000:]
    return done


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    run("equiseek", "init", folder)
    (folder / "runs").mkdir()
    for force in ("2.0", "2.5"):
        shutil.copy(ROOT / f"examples/driven/F_{force}.csv", folder / "runs")
    (folder / "runs/F_broken.csv").write_text("no numbers")
    np.save(folder / "well.npy", trajectories(DOUBLE_WELL, noise=0.01) * [1000, 1] + [3000, 0])
    (folder / "study.yaml").write_text(STUDY)
    mine(folder)
    return folder


@pytest.mark.slow
def test_nothing_of_the_paper_runs(study):
    logs = " ".join(path.name for path in (study / "results/logs").iterdir())
    assert not re.search("cubic|thomas", logs)


@pytest.mark.slow
def test_a_member_that_fails_is_a_row(study):
    table = pd.read_csv(study / "results/discover/tilt.csv", dtype=str)
    assert table[["k", "verdict", "order"]].fillna("").to_numpy().tolist() == [
        ["-1", "failed", ""],
        ["0", "finite", "2"],
        ["1/2", "finite", "1"],
        ["<i>", "failed", ""],
    ]
    assert "division by zero" in table["message"][0]


@pytest.mark.slow
def test_a_sweep_shows_where_the_motion_loses_its_symmetry(study):
    table = pd.read_csv(study / "results/discover/driven.csv", index_col="F")
    assert table["motion"][["2.0", "2.5"]].tolist() == ["C2", "C1"]
    assert table["displacement_high"]["2.0"] < 0.03 < table["displacement_low"]["2.5"]


@pytest.mark.slow
def test_the_esm_answers_in_the_recordings_units(study):
    result = Result.load(study / "results/quick/groups/well_M6_oracle.json")
    assert (result.name, result.details["method"]) == ("C2", "esm")
    assert result.elements[1](np.array([4000, 1])) == pytest.approx([2000, -1], rel=0.02)
    assert result.elements[1].asymmetry["high"] < 0.05
    table = pd.read_csv(study / "results/quick/tables/esm_well.csv")
    assert table["Offset"][2] == pytest.approx(6000, rel=0.02)
    assert table["Group metric, as trained"][0] > 1e-6  # the closed group's is only rounding


@pytest.mark.slow
@pytest.mark.skipif(not BROWSER, reason="needs Chromium or Chrome")
def test_the_page_in_a_browser(study, tmp_path):
    page = study / "results/discover/probed.html"
    page.write_text(page.with_name("index.html").read_text(encoding="utf-8") + PROBE, "utf-8")
    flags = ["--headless", "--no-sandbox", "--window-size=500,800", f"--user-data-dir={tmp_path}"]
    flags += ["--disable-background-networking", "--dump-dom", page.as_uri()]
    shown = subprocess.run([BROWSER, *flags], capture_output=True, text=True, timeout=90).stdout
    found = json.loads(re.search("<title>(.*)</title>", shown)[1])
    assert found == {
        "widths": [1440] * 7,
        "overflow": min(found["overflow"], 0),
        "lost": [],
        "marked": 0,
    }
    assert "Finite group C2 of order 2, to within" in shown
    links = [unquote(each) for each in re.findall('href="([^#"]+)"', shown)]
    assert "driven/F=2.5.txt" in links
    assert all((page.parent / link).exists() for link in links)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"equations": {"x": "-x"}, "sweep": {"c": [1]}}, "do not use 'c'"),
        ({"equations": {"x": "a*b*c"}, "sweep": {k: [1] for k in "abc"}}, "one or two"),
        ({"equations": {"x": "c*x"}, "sweep": {"c": [1]}, "esm": {"branches": [2]}}, "no sweep"),
        (
            {"model": str(ROOT / "examples/henon_heiles.yaml"), "sweep": {"lamda": [1]}},
            "do not use 'lamda'",
        ),
        ({"equations": {"x": "c*x"}, "sweep": {"c": [1]}, "units": {"d": "m"}}, "not swept"),
        ({"data": "nowhere/{k}.csv"}, "no file matches"),
    ],
)
def test_faults_stop_before_any_job(config, entry, message):
    with pytest.raises(InputError, match=message):
        validate(config | {"systems": config["systems"] | {"own": entry}})
