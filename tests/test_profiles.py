"""The PBS and SGE scripts, against stand-ins for qsub and qstat."""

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
    ("qstat", "status"),
    [
        ("echo '  job_state = R'", "running"),
        ("echo '  job_state = C'", "success"),
        ("echo 'qstat: Unknown Job Id 7' >&2; exit 1", "success"),
        ("echo 'cannot connect to server' >&2; exit 1", "running"),
    ],
)
def test_status(tmp_path, qstat, status):
    assert call(tmp_path, "status.sh", "qstat", qstat, "7") == [status]
