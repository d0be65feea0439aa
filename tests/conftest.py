import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pytest
from hypothesis import Phase, settings

from equiseek.dynamics.building import build_system
from equiseek.dynamics.simulate import runge_kutta
from equiseek.models.options import ModelOptions
from equiseek.models.reading import read_model
from equiseek.recordings.options import RecordingOptions
from equiseek.recordings.recording import read_recording
from equiseek.runtime.tensorflow import configure_tensorflow

configure_tensorflow(1)
# Shrinking a failure can take minutes here, since each example is a whole search.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    phases=[Phase.explicit, Phase.generate],
)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
DOUBLE_WELL = {"x": "y", "y": "x - x^3 - 0.3*y"}


def pytest_collection_modifyitems(items):
    """Files of slow tests go first, so that neither core is left waiting for one at the end."""
    quick = Counter(item.path for item in items if not item.get_closest_marker("slow"))
    items.sort(key=lambda item: quick[item.path])


def command(name, *arguments):
    return [str(Path(sys.executable).with_name(name)), *map(str, arguments)]


def run(name, *arguments, cwd=None):
    return subprocess.run(command(name, *arguments), cwd=cwd, capture_output=True, text=True)


def trajectories(equations, count=30, steps=150, dt=0.04, noise=0.0, box=2.0):
    rng = np.random.default_rng(1)
    starts = rng.uniform(-box, box, (count, len(equations)))
    states = runge_kutta(build_system(equations).value, starts, dt, steps - 1)
    return states + noise * states.std(axis=(0, 1)) * rng.normal(size=states.shape)


def untraceable(function):
    """Like compiled code, it needs an array of floats."""
    return lambda state, **parameters: function(np.require(state, float), **parameters)


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def model_of(source, **options):
    return read_model(source, ModelOptions(**options))


def recording_of(source, **options):
    return read_recording(source, RecordingOptions(**options))


def matrices_of(result):
    return np.array([element.matrix for element in result.elements])


def assert_same_set(found, expected, tolerance):
    expected = np.asarray(expected, dtype=float)
    assert len(found) == len(expected)
    assert np.abs(found[:, None] - expected).max(axis=(2, 3)).min(axis=0).max() <= tolerance


@pytest.fixture(scope="session")
def config():
    import yaml

    return yaml.safe_load((ROOT / "config.yaml").read_bytes())
