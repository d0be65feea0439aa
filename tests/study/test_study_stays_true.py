"""After any edits, a study's results are those of a fresh folder.

STUDY_SEED draws other edits, and STUDY_ROUNDS runs the study between them.
"""

import gzip
import os
import random
import shutil

import pytest
import yaml

from conftest import ROOT, run

pytestmark = pytest.mark.slow
GRAPHS = ["0 1\n1 2\n2 0\n", "0 1\n1 2\n2 3\n", "0 1\n0 2\n0 3\n"]
MODEL = 'equations: ["u[i]\' = c*u[i]^2 - u[i]^3 + sum(u[j])"]\ngraph: links.txt\n'


def table(seed):
    """Too short for a search, so that it is answered at once. The answer gives its length."""
    return "t,x\n" + "".join(f"{k},{(k * k + seed) % 7}\n" for k in range(12 + seed))


class Study:
    def __init__(self, folder):
        run("equiseek", "init", folder)
        self.folder, self.values, self.single = folder, ["0", "010"], "first"
        (folder / "runs").mkdir()
        for seed in range(8):
            self.write(f"runs/R_{seed}.csv", table(seed))
        self.write("{x}.csv", table(9))
        self.write("links.txt", GRAPHS[0])
        self.write("model.yaml", MODEL)

    def write(self, name, text):
        """With a date long past, as from an archive."""
        (self.folder / name).write_text(text)
        os.utime(self.folder / name, (1e9, 1e9))

    def run(self, folder=None):
        systems = {
            "runs": {"data": "runs/R_{R}.csv", "batches": 1},
            "net": {"model": "model.yaml", "sweep": {"c": self.values}, "batches": 1},
            self.single: {"data": "{x}.csv"},
        }
        text = yaml.safe_dump({"systems": systems}).replace("'010'", "010")
        ((folder := folder or self.folder) / "study.yaml").write_text(text)
        return run("snakemake", "mine", "--cores", 2, "--configfile", "study.yaml", cwd=folder)

    def edit(self, kind, rng):
        a, b = rng.sample(sorted((self.folder / "runs").iterdir()), 2)
        if kind == "replace":
            self.write(a, table(rng.randrange(10, 20)))
        elif kind == "swap":
            for old, new in ((a, a.with_name("held")), (b, a), (a.with_name("held"), b)):
                old.rename(new)
        elif kind == "rename":
            a.rename(a.with_name(f"R_{rng.randrange(5, 99)}k.csv"))
        elif kind == "delete":
            a.unlink()
        elif kind == "graph":
            self.write("links.txt", rng.choice(GRAPHS[1:]))
        elif kind == "values":
            self.values = [*self.values[1:], str(rng.randrange(1, 9))]
        else:
            self.single = "second"


def results_in(folder):
    kept = [p for part in ("discover", "sweeps") for p in (folder / "results" / part).rglob("*")]
    return {str(p.relative_to(folder)): p.is_file() and p.read_bytes() for p in kept}


@pytest.mark.thorough
def test_an_edited_study_equals_a_fresh_one(tmp_path):
    study, rng = Study(tmp_path / "old"), random.Random(int(os.environ.get("STUDY_SEED", 0)))
    first = study.run()
    assert first.returncode == 0, first.stderr[-2000:]
    assert max(map(len, first.stderr.splitlines())) < 1000
    assert "\n010,finite" in (study.folder / "results/discover/net.csv").read_text()

    kinds = ["replace", "swap", "rename", "delete", "graph", "values", "entry"]
    rng.shuffle(kinds)
    for turn in range(rounds := int(os.environ.get("STUDY_ROUNDS", 1))):
        data = {p.stem[2:]: p.read_text() for p in study.folder.glob("runs/*")}
        answers = {
            p: p.stat().st_mtime_ns for p in study.folder.glob("results/discover/runs/*.json")
        }
        for kind in kinds[turn::rounds]:
            study.edit(kind, rng)
        assert study.run().returncode == 0
        for path, written in answers.items():
            if (source := study.folder / f"runs/R_{path.stem[2:]}.csv").exists():
                is_same = source.read_text() == data[path.stem[2:]]
                assert (path.stat().st_mtime_ns == written) == is_same

    fresh = tmp_path / "fresh"
    shutil.copytree(study.folder, fresh, ignore=shutil.ignore_patterns("results", ".snakemake"))
    assert study.run(fresh).returncode == 0
    assert results_in(study.folder) == results_in(fresh)


def test_failures_stop_nothing_else_and_are_tried_again(tmp_path, monkeypatch):
    run("equiseek", "init", tmp_path)
    shutil.copy(ROOT / "examples/driven/F_2.0.csv", tmp_path / "cycle.csv")
    (tmp_path / "R_1.csv.gz").write_bytes(gzip.compress(table(0).encode()))
    systems = "{cycle: {data: cycle.csv, esm: {branches: [2]}}, runs: {data: 'R_{R}.csv.gz'}}"
    (tmp_path / "study.yaml").write_text(f"systems: {systems}")
    line = ["snakemake", "mine", "--cores", 2, "--configfile", "study.yaml"]

    monkeypatch.setenv("EQUISEEK_READ_LIMITS", "none")
    done = run(*line, cwd=tmp_path)
    assert done.returncode == 1
    assert "Failures, in 2 of your systems" in done.stderr
    page = (tmp_path / "results/discover/index.html").read_text(encoding="utf-8")
    assert "The ESM cannot be trained on this" in page and "Periodic motion" in page
    assert "1,failed" in (tmp_path / "results/discover/runs.csv").read_text()

    monkeypatch.delenv("EQUISEEK_READ_LIMITS")
    (tmp_path / "study.yaml").write_text("systems: {runs: {data: 'R_{R}.csv.gz'}}")
    assert "Failures" not in run(*line, cwd=tmp_path).stderr
    assert not list(tmp_path.glob("results/*/*cycle*"))
    assert "1,inconclusive" in (tmp_path / "results/discover/runs.csv").read_text()
