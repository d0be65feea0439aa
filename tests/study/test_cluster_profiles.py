"""The OpenPBS and SGE scripts, against stand-ins for qsub and qstat."""

import os
import subprocess
from pathlib import Path
from threading import Thread

import pytest

from conftest import ROOT, run, written
from equiseek.scaffold import write_workflow
from equiseek.study.running import alone


def write_command(folder, name, body):
    written(folder, name, f"#!/bin/sh\n{body}\n").chmod(0o755)


def call(folder, script, stand_in, body, *arguments, sge=False):
    write_command(folder, stand_in, body)
    environment = {"PATH": f"{folder}:{os.environ['PATH']}", "SGE_ROOT": "sge" * sge}
    line = [ROOT / "profiles/cluster-generic" / script, *arguments]
    return subprocess.check_output(line, cwd=folder, env=environment, text=True).splitlines()


GONE = {True: "Following jobs do not exist: 7", False: "qstat: Unknown Job Id 7.server"}


def submit(folder, job, sge, is_started=True):
    """A scheduler that runs the job at once, or loses it. Gives the arguments of qsub."""
    write_command(folder, "my job.sh", job)
    start = 'for last; do :; done; bash "$last" >results/logs/cluster/job.o7 2>&1;' * is_started
    qsub = f'printf "%s\\n" "$@" >asked; {start} echo {"7" if sge else "7.server"}'
    printed = call(folder, "submit.sh", "qsub", qsub, "2", "2000", "10", "./my job.sh", sge=sge)
    assert printed == ["7" if sge else "7.server"]
    return (folder / "asked").read_text().splitlines()


def status_once_gone(folder, sge):
    qstat = f"echo '{GONE[sge]}' >&2; exit 1"
    return call(folder, "status.sh", "qstat", qstat, "7" if sge else "7.server", sge=sge)


@pytest.mark.parametrize(
    ("sge", "request_"), [(False, "select=1:ncpus=2:mem=2000mb"), (True, "h_rt=600,mem_free=2000M")]
)
def test_submission(tmp_path, sge, request_):
    arguments = submit(tmp_path, "true", sge)
    assert request_ in arguments
    assert arguments[arguments.index("-S") + 1] == "/bin/bash"  # queues default to csh
    assert "-pe" not in arguments  # no parallel environment is shipped


@pytest.mark.parametrize("sge", [False, True])
@pytest.mark.parametrize(
    ("job", "is_started", "status"),
    [
        ("true", True, "success"),
        ("exit 1", True, "failed"),
        ("kill -9 $PPID", True, "failed"),
        ("true", False, "failed"),
    ],
    ids=["done", "error", "killed", "never started"],
)
def test_success_needs_the_jobs_own_word(tmp_path, sge, job, is_started, status):
    submit(tmp_path, "true", sge)  # an earlier job, whose id is used again
    submit(tmp_path, job, sge, is_started)
    assert status_once_gone(tmp_path, sge) == [status]


@pytest.mark.parametrize(
    ("sge", "qstat", "status"),
    [
        (False, "echo '    job_state = R'", "running"),
        (False, "echo '    job_state = F'; echo '    Exit_status = -29'", "failed"),
        (False, "echo 'qstat: cannot connect to server' >&2; exit 1", "running"),
        (False, "exit 127", "failed"),
        (True, "echo 'job_number:  7'", "running"),
    ],
)
def test_status(tmp_path, sge, qstat, status):
    assert call(tmp_path, "status.sh", "qstat", qstat, "7", sge=sge) == [status]


def test_a_job_that_is_held_in_error_is_deleted(tmp_path):
    write_command(tmp_path, "qdel", "echo $1 >deleted")
    held = "echo 'error reason    1:  cannot open the output file'"
    assert call(tmp_path, "status.sh", "qstat", held, "7", sge=True) == ["failed"]
    assert (tmp_path / "deleted").read_text() == "7\n"


def test_a_failed_jobs_message_reaches_the_user(tmp_path, capfd):
    submit(tmp_path, "echo It diverged.; exit 1", sge=True)
    assert status_once_gone(tmp_path, sge=True) == ["failed"]
    assert "It diverged." in capfd.readouterr().err


def test_a_second_job_waits_for_one_that_a_killed_snakemake_left_running(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = []

    def job(name):
        with alone(Path(f"results/logs/{name}.log")):
            done.append(name)

    with alone(Path("results/logs/oracle.log")):
        second = Thread(target=job, args=["oracle"])
        second.start()
        job("another")
        second.join(0.2)
        assert done == ["another"]
    second.join()
    assert done == ["another", "oracle"]


@pytest.mark.slow
def test_a_lost_job_keeps_no_old_answer_even_if_the_scheduler_reports_success(tmp_path):
    write_workflow(tmp_path)
    with (tmp_path / "Snakefile").open("a") as snakefile:
        snakefile.write("onstart:\n    print('My own start')\n")
    old = tmp_path / "results/discover/lorenz.json"
    for path in (old, old.with_suffix(".pdf"), old.with_suffix(".png")):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("{}")
    scheduler = ["--cluster-generic-submit-cmd", "echo 7; true"]
    scheduler += ["--cluster-generic-status-cmd", "echo success; true"]
    options = ["--executor", "cluster-generic", "--jobs", 1, "--latency-wait", 1, "--force"]
    options += ["--seconds-between-status-checks", 1]
    done = run("snakemake", "results/discover/lorenz.json", *scheduler, *options, cwd=tmp_path)
    assert done.returncode == 1
    assert "MissingOutputException" in done.stderr
    assert not old.exists()
    assert "My own start" in done.stdout


@pytest.mark.slow
def test_every_rule_stays_here_or_says_what_it_needs(tmp_path):
    """A rule made by `use rule` does not inherit `localrule`, and must name its own recipe."""
    write_workflow(tmp_path)
    with (tmp_path / "Snakefile").open("a") as snakefile:
        snakefile.write(
            "from inspect import getclosurevars\n"
            "for each in workflow.rules:\n"
            "    is_local = each.norun or each.name in workflow._localrules\n"
            "    asks = {'mem_mb', 'runtime'} <= set(each.resources.keys())\n"
            "    recipe = each.input.get('recipe')\n"
            "    follows = recipe and getclosurevars(recipe).nonlocals['name']\n"
            "    assert not each.script or (each.conda_env and follows == each.name), each.name\n"
            "    print('local' if is_local else 'submitted' if asks else 'vague', each.name)\n"
        )
    done = run("snakemake", "--list-target-rules", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    lines = done.stdout.splitlines()
    assert [line for line in lines if line.startswith("vague")] == []
    assert {"local simulate_unseen", "submitted train_figure3"} <= set(lines)


@pytest.mark.slow
def test_a_users_rule_without_resources_is_submitted(tmp_path, monkeypatch):
    write_workflow(tmp_path)
    with (tmp_path / "Snakefile").open("a") as snakefile:
        snakefile.write("rule extra:\n    output: 'extra.txt'\n    shell: 'touch {output}'\n")
    qsub = 'echo "$@" >asked; for last; do :; done; bash "$last" >&2; echo 7'
    write_command(tmp_path, "qsub", qsub)
    write_command(tmp_path, "qstat", f"echo '{GONE[True]}' >&2; exit 1")
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("SGE_ROOT", "sge")
    options = ["--profile", "profiles/cluster-generic", "--seconds-between-status-checks", 1]
    done = run("snakemake", "extra.txt", *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "h_rt=3600,mem_free=2000M" in (tmp_path / "asked").read_text()
