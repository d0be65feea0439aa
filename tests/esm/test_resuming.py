"""Kill real training processes, and compare the resumed results with undisturbed ones."""

import pickle
import signal
import subprocess
import sys
import time
from functools import partial

import pytest

from equiseek import ESM
from equiseek.dynamics.simulate import samples, simulate
from equiseek.esm.problem import Problem
from equiseek.esm.protocol import Experiment
from equiseek.oracles.settings import Oracle
from equiseek.oracles.training import train_oracle
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.storage import load_record
from equiseek.study.config import validate
from equiseek.study.plan import Plan

CHILD = "import pickle, sys; pickle.load(sys.stdin.buffer)()"

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def jobs(config):
    """For each training: a function of a checkpoint, and its undisturbed result."""
    plan = Plan(validate(config))
    data = simulate(plan.simulation("cubic"))
    parts = [samples(data, part, "oracle") for part in ("train", "validation")]
    settings = plan.esm("quick", "cubic", 3, "oracle")
    settings["protocol"] |= {"linearisation": [[0, 0.05]], "epochs": 4000}

    def oracle(checkpoint):
        shorter = Oracle(**plan.oracle("quick", "cubic") | {"epochs": 100})
        return partial(train_oracle, shorter, *parts, checkpoint)

    def esm(checkpoint):
        return partial(ESM.train, ESM.of(Experiment(**settings), problem), checkpoint)

    trained = oracle(Checkpoint())()
    problem = Problem.stored(data, trained)
    return {"oracle": (oracle, trained), "esm": (esm, outcome(esm(Checkpoint())))}


def outcome(job):
    return job() or job.args[0].record()


@pytest.mark.parametrize(
    ("name", "how"),
    [
        ("oracle", signal.SIGKILL),
        ("esm", signal.SIGTERM),
        pytest.param("esm", signal.SIGKILL, marks=pytest.mark.thorough),
    ],
)
def test_a_killed_training_ends_with_the_same_numbers(jobs, tmp_path, name, how):
    (job, undisturbed), path = jobs[name], tmp_path / "checkpoint"
    with subprocess.Popen([sys.executable, "-c", CHILD], stdin=subprocess.PIPE) as child:
        pickle.dump(job(Checkpoint(path, interval=0)), child.stdin)
        child.stdin.close()
        while child.poll() is None and not (path.exists() and load_record(path)["epoch"] > 5):
            time.sleep(0.005)
        child.send_signal(how)
    assert child.returncode == (-how if how == signal.SIGKILL else 128 + how)
    assert load_record(path)["epoch"] < max(
        array.shape[0] for key, array in undisturbed.arrays.items() if key.endswith("_loss")
    )
    checkpoint, stopped_at, epochs = Checkpoint(path), load_record(path)["epoch"], []
    checkpoint.offer = lambda state: epochs.append(state["epoch"])
    resumed = outcome(job(checkpoint))
    assert epochs[0] > stopped_at  # starting again would end with the same numbers too
    for key, array in undisturbed.arrays.items():
        assert array.tobytes() == resumed[key].tobytes(), key
