"""The SLURM profiles and the display, with Snakemake's own executor on stand-ins for SLURM."""

import os

import pytest
from snakemake.profiles import ProfileConfigFileParser

from conftest import ROOT, run, written
from equiseek.scaffold import write_workflow
from equiseek.study.gpus import asks_for_a_gpu

OPTIONS = ["--slurm-init-seconds-before-status-checks", 1, "--seconds-between-status-checks", 1]
OPTIONS += ["--retries", 0, "--slurm-no-account", "--logger=equiseek"]


@pytest.fixture
def commands(tmp_path, monkeypatch):
    """Writes stand-ins. Those that a test leaves out fail, as they do without accounting."""

    def write(**bodies):
        for name, body in bodies.items():
            written(tmp_path, name, f"#!/bin/sh\n{body}\n").chmod(0o755)

    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    write(sbatch="echo 7", sacct="exit 1", sacctmgr="exit 1", sshare="exit 1", scancel="true")
    write(scontrol="echo 'MinJobAge = 300 sec'", sinfo="echo 'all*'")
    return write


def study_with(folder, rule="shell: 'touch {output}'"):
    write_workflow(folder)
    with (folder / "Snakefile").open("a") as snakefile:
        snakefile.write(f"rule extra:\n    output: 'extra.txt'\n    {rule}\n")


def on_slurm(folder):
    study_with(folder)
    return run("snakemake", "extra.txt", "--profile", "profiles/slurm", *OPTIONS, cwd=folder)


@pytest.mark.parametrize("profile", ["slurm", "slurm-gpu"])
@pytest.mark.parametrize(("sacct", "chosen"), [("true", "sacct"), ("exit 1", "squeue")])
def test_sacct_is_used_where_it_works(commands, profile, sacct, chosen):
    commands(sacct=sacct)
    with (ROOT / "profiles" / profile / "config.yaml").open() as file:
        assert ProfileConfigFileParser().parse(file)["slurm-status-command"] == chosen


@pytest.mark.slow
def test_a_run_outlasts_a_restart_of_the_controller(tmp_path, commands):
    down = '[ "$(echo >>asked; wc -l <asked)" -gt 12 ] || exit 1'
    commands(squeue=f"{down}; touch extra.txt; echo '7|COMPLETED'")
    assert on_slurm(tmp_path).returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("squeue", "cause"),
    [
        pytest.param("true", "no longer knows its job 7", marks=pytest.mark.thorough),
        ("echo '7|TIMEOUT'", "TIMEOUT"),
    ],
)
def test_a_lost_job_ends_the_run_with_its_name(tmp_path, commands, squeue, cause):
    commands(squeue=squeue)
    done = on_slurm(tmp_path)
    assert done.returncode == 1
    assert "the rule extra failed" in done.stderr
    assert cause in done.stderr


@pytest.mark.slow
def test_a_shell_rule_without_a_log_gives_its_cause(tmp_path):
    study_with(tmp_path, "shell: 'exit 43'")
    assert (
        "exit status 43" in run("snakemake", "--logger=equiseek", "extra.txt", cwd=tmp_path).stderr
    )


@pytest.mark.parametrize(
    ("resources", "asks"),
    [
        ({"gpu": 1}, True),
        ({"gres": "gpu:a100:2"}, True),
        ({"slurm_extra": "'--gres=gpu:1'"}, True),
        ({"gpu": 0, "gres": "tmpspace:10G"}, False),
    ],
)
def test_every_way_to_ask_for_a_gpu(resources, asks):
    assert asks_for_a_gpu(resources) == asks


@pytest.mark.slow
def test_a_training_that_is_given_a_gpu_gets_cuda(tmp_path):
    write_workflow(tmp_path)
    with (tmp_path / "Snakefile").open("a") as snakefile:
        snakefile.write("print(rules.train_esm.rule.conda_env, rules.train_batch.rule.conda_env)\n")
    done = run("snakemake", "-l", "--set-resources", "train_figure2:gres=gpu", cwd=tmp_path)
    assert [os.path.split(each)[1] for each in done.stdout.split()[:2]] == [
        "gpu.yaml",
        "environment.yaml",
    ]
