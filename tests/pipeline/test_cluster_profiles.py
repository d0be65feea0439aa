"""The OpenPBS and SGE scripts, against stand-ins for qsub and qstat."""

import os
import subprocess

import pytest

from conftest import ROOT


def call(folder, script, stand_in, body, *arguments, sge=False):
    (folder / stand_in).write_text(f"#!/bin/sh\n{body}\n")
    (folder / stand_in).chmod(0o755)
    environment = {"PATH": f"{folder}:{os.environ['PATH']}", "SGE_ROOT": "sge" * sge}
    line = [ROOT / "profiles/cluster-generic" / script, *arguments]
    return subprocess.check_output(line, cwd=folder, env=environment, text=True).splitlines()


@pytest.mark.parametrize(
    ("sge", "request_"), [(False, "select=1:ncpus=1:mem=2000mb"), (True, "h_rt=600,mem_free=2000M")]
)
def test_submission(tmp_path, sge, request_):
    echo = 'printf "%s\\n" "$@"'
    arguments = call(tmp_path, "submit.sh", "qsub", echo, "1", "2000", "10", "my job.sh", sge=sge)
    assert request_ in arguments
    assert arguments[-1] == "my job.sh"


@pytest.mark.parametrize(
    ("sge", "qstat", "status"),
    [
        (False, "echo '    job_state = R'", "running"),
        (False, "echo '    job_state = F'; echo '    Exit_status = 0'", "success"),
        (False, "echo '    job_state = F'; echo '    Exit_status = -29'", "failed"),
        (False, "echo '    job_state = F'", "failed"),
        (False, "echo 'qstat: Unknown Job Id 7.server' >&2; exit 153", "success"),
        (False, "echo 'qstat: cannot connect to server' >&2; exit 1", "running"),
        (False, "exit 127", "failed"),
        (True, "echo 'job_number:  7'", "running"),
        (True, "echo 'error reason    1:  cannot open the output file'", "failed"),
        (True, "echo 'Following jobs do not exist: 7' >&2; exit 1", "success"),
    ],
)
def test_status(tmp_path, sge, qstat, status):
    assert call(tmp_path, "status.sh", "qstat", qstat, "7", sge=sge) == [status]


def test_a_failed_jobs_message_reaches_the_user(tmp_path, capfd):
    (tmp_path / "results/logs/cluster").mkdir(parents=True)
    (tmp_path / "results/logs/cluster/job.sh.o7").write_text("It diverged.\nError in rule prune:\n")
    gone = "echo 'Following jobs do not exist: 7' >&2; exit 1"
    assert call(tmp_path, "status.sh", "qstat", gone, "7", sge=True) == ["failed"]
    assert "It diverged." in capfd.readouterr().err
