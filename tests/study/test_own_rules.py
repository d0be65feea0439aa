"""A study is an ordinary Snakemake workflow, to which its owner adds rules."""

import os
import shutil
import time

import pytest

from conftest import run
from equiseek import Result
from equiseek.scaffold import write_workflow

pytestmark = pytest.mark.slow
ON_A_CLUSTER = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", "sh", "--jobs", 3]
ON_A_CLUSTER += ["--seconds-between-status-checks", 1]


@pytest.fixture
def study(tmp_path):
    write_workflow(tmp_path)
    return tmp_path


def add_rules(study, before="", after=""):
    snakefile = study / "Snakefile"
    snakefile.write_text(f"{before}\n{snakefile.read_text()}\n{after}\n")


def snakemake(study, *arguments, systems="{}", status=0):
    done = run("snakemake", *arguments, "--config", f"systems={systems}", cwd=study)
    assert done.returncode == status, done.stderr[-2000:]
    return done.stdout + done.stderr


def table(rows, name="x"):
    """Too short for a search, so that it is answered at once."""
    return f"t,{name}\n" + "".join(f"{k},{k * k % 7}\n" for k in range(rows))


def test_own_rules_keep_their_files_their_environment_and_their_triggers(study):
    add_rules(
        study,
        before="""
rule ledger:
    output: update("ledger.txt")
    conda: "mine.yaml"
    shell: "echo one >> {output}"
onsuccess:
    print("Mine:", workflow.get_rule("ledger").conda_env)
""",
        after="""
rule folder:
    input: "results/discover/well.json"
    output: directory("out")
    shell: "mkdir out"
""",
    )
    (study / "ledger.txt").write_text("old\n")
    (study / "out").mkdir()
    (study / "mine.yaml").write_text("dependencies: []")
    well = "{well: {equations: {x: -x^3}}}"
    printed = snakemake(study, "ledger.txt", "out", "--force", *ON_A_CLUSTER, systems=well)
    assert (study / "ledger.txt").read_text() == "old\none\n"
    assert "Mine: mine.yaml" in printed and "Finite group C2" in printed

    snakefile = study / "Snakefile"
    snakefile.write_text(snakefile.read_text().replace("echo one", "echo two"))
    snakemake(study, "ledger.txt")
    assert (study / "ledger.txt").read_text() == "old\none\ntwo\n"


def test_a_study_without_its_records_follows_its_equations_there_and_back(study):
    answer = study / "results/discover/well.json"
    for tilt, order in [(0.5, 1), (0, 2), (0.5, 1)]:
        shutil.rmtree(study / ".snakemake", ignore_errors=True)
        well = f"{{well: {{equations: {{x: x - x^3 + {tilt}}}}}}}"
        snakemake(study, answer.relative_to(study), systems=well)
        assert Result.load(answer).order == order


def test_a_rule_can_make_a_recording(study):
    rule = 'rule convert:\n    input: "raw.csv"\n    output: "results/made.csv"\n'
    add_rules(study, after=rule + '    shell: "cp {input} {output}"')
    bench = "{bench: {data: results/made.csv}}"
    for name in ("x", "v"):
        (study / "raw.csv").write_text(table(12, name))
        snakemake(study, "mine", systems=bench)
        assert Result.load(study / "results/discover/bench.json").variables == [name]
    assert "Nothing to be done" in snakemake(study, "mine", systems=bench)
    snakemake(study, "mine")
    assert not (study / "results/discover/bench.json").exists()
    assert (study / "results/made.csv").exists()


def test_a_recording_is_an_input_whose_content_decides(study):
    data, bench, target = study / "a.csv", "{bench: {data: a.csv}}", "results/discover/bench.json"
    missing = snakemake(study, target, systems=bench, status=2)
    assert "systems.bench: a.csv is not a file" in missing and "Traceback" not in missing

    data.write_text(table(12))
    assert "input: a.csv" in snakemake(study, target, systems=bench)
    data.touch()
    plan = ["--dry-run", "--max-checksum-file-size", 1]  # as if the file were large
    assert "Nothing to be done" in snakemake(study, target, *plan, systems=bench)
    for name, date in [("past", 1e9), ("future", time.time() + 1e6)]:
        data.write_text(table(12, name))
        os.utime(data, (date, date))
        snakemake(study, target, systems=bench)
        assert Result.load(study / target).variables == [name]
