import copy
import hashlib
import subprocess
import sys
import tomllib
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
import yaml
from packaging.requirements import Requirement

from conftest import ROOT
from equiseek import InputError
from equiseek.dynamics.simulate import simulate
from equiseek.study.config import validate
from equiseek.study.engine import Job
from equiseek.study.plan import Plan
from equiseek.study.system_config import Esm, SystemEntry
from equiseek.study.upkeep import PAGE, remove_leftovers


def changed(config, key, value):
    config, (*parents, leaf) = copy.deepcopy(config), key.split(".")
    reduce(lambda section, name: section.setdefault(name, {}), parents, config)[leaf] = value
    return config


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("protocols.full.epoch", 3, "protocols.full: unknown key 'epoch'. Did you mean 'epochs'"),
        ("systems.lorenz.equations.x1", "q*x1", "systems.lorenz: equations.x1: unknown symbol 'q'"),
        ("systems.thomas.esm.branches", [0], "systems.thomas.esm.branches"),
        ("protocols.full.sigma.epochs", [9, 3], "protocols.full.sigma: epochs is reversed"),
        ("protocols.full.amplitude.end", 1e9, "protocols.full.amplitude: the schedule is reversed"),
        ("simulations.small.split.esm", 251, "simulations.small: split asks for 1001"),
        ("figures.figure5", "lorentz", "figures.figure5"),
    ],
)
def test_faults_name_their_key(config, key, value, message):
    with pytest.raises(InputError, match=message):
        validate(changed(config, key, value))


def test_names_that_yaml_takes_for_booleans(config):
    text = f"systems: {{mine: {{data: '{ROOT}/examples/double_well.csv', columns: [on, no]}}}}"
    content, as_text = yaml.safe_load(text), yaml.load(text, yaml.BaseLoader)
    checked = validate(changed(config, "systems.mine", content["systems"]["mine"]), as_text)
    assert checked.systems["mine"].columns == ["on", "no"]


def test_numbers_that_arrive_as_text(config):
    assert validate(changed(config, "simulations.small.dt", "1e-3")) == validate(config)


def test_the_simulation_matches_the_exact_solution(config):
    data = simulate(Plan(validate(config)).simulation("cubic"))
    start = data["states"][:, :1]
    exact = start / np.sqrt(1 + 2 * start**2 * np.arange(101)[:, None] * 1e-3)
    np.testing.assert_allclose(data["states"], exact[:, :-1], atol=1e-9)
    np.testing.assert_allclose(data["forward_difference"], np.diff(exact, axis=1) / 1e-3, atol=1e-6)
    assert sorted(np.r_[data["train"], data["validation"], data["esm"]]) == list(range(1000))


def test_a_diverging_trajectory_is_named(config):
    plan = Plan(validate(changed(config, "systems.cubic.equations.x", "100*x^3")))
    with pytest.raises(InputError, match=r"System 'cubic': trajectory \d+"):
        simulate(plan.simulation("cubic"))


def test_the_environments_agree_with_the_project():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lock = (ROOT / "envs/requirements.txt").read_text()
    extra = (ROOT / "envs/requirements-extra.txt").read_text()
    pins = [Requirement(line) for line in (lock + extra).splitlines()]
    optional = [each for extra in project["optional-dependencies"].values() for each in extra]
    for wanted in map(Requirement, project["dependencies"] + optional):
        versions = [next(iter(pin.specifier)).version for pin in pins if pin.name == wanted.name]
        assert versions and all(version in wanted.specifier for version in versions), wanted
    assert "://" not in lock + extra
    assert {"mypy", "pytest", "ruff"}.isdisjoint(Requirement(x).name for x in lock.splitlines())
    for name in ("environment.yaml", "planning.yaml"):
        conda = yaml.safe_load((ROOT / "envs" / name).read_text())
        assert conda["channels"] == ["conda-forge"]
    for name in ("environment.post-deploy.sh", "gpu.post-deploy.sh", "planning.yaml"):
        assert hashlib.sha256(lock.encode()).hexdigest()[:16] in (ROOT / "envs" / name).read_text()


def test_make_stops_at_once_on_a_python_that_is_too_new(tmp_path):
    for name in ("Makefile", "pyproject.toml", "envs"):
        (tmp_path / name).symlink_to(ROOT / name)
    newer = f"{sys.executable} -c 'import sys; sys.version_info = 3, 14; exec(sys.argv[2])'"
    line = ["make", "install", f"PYTHON={newer}"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "Python 3.14, and equiseek needs 3.11, 3.12 or 3.13" in done.stderr
    assert not (tmp_path / ".venv").exists()


def test_the_manual_names_every_key_of_a_system():
    manual = (ROOT / "docs/configuration.md").read_text(encoding="utf-8")
    keys = [*SystemEntry.model_fields, *(f"esm.{key}" for key in Esm.model_fields)]
    assert [key for key in keys if f"`{key}`" not in manual] == []


def test_each_config_file_removes_only_its_own_leftovers(config, tmp_path, monkeypatch):
    plan, folder = Plan(validate(config)), tmp_path / "results/discover"
    folder.mkdir(parents=True)
    monkeypatch.chdir(tmp_path)

    def run_with(config_file, name):
        files = [PAGE, Path(f"results/discover/{name}.json")]
        remove_leftovers(
            plan, [Job(name, files, [], None, False, True, False, False)], [Path(config_file)]
        )
        (folder / f"{name}.json").touch()

    (folder / "notes.txt").touch()
    for config_file, name in [("one.yaml", "a"), ("two.yaml", "b"), ("one.yaml", "c")]:
        run_with(config_file, name)
    assert sorted(path.name for path in folder.iterdir()) == ["b.json", "c.json", "notes.txt"]
