"""An answer fits 20 lines, says what is known, and draws itself."""

import pickle
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from conftest import DOUBLE_WELL, command, recording_of, trajectories
from equiseek import Element, InputError, Result, check, discover
from equiseek.answers.notation import as_map
from equiseek.search.recordings.elements import simplest_form

CRYSTAL = "u[i]' = u[i] - u[i]^3 + 0.1*sum(u[j] - u[i])"


@pytest.fixture(autouse=True)
def a_wide_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")


def test_the_rest_is_for_verbose():
    brief, whole = (discover(CRYSTAL, indices={"i": 3}, verbose=each) for each in (False, True))
    assert len(str(brief).splitlines()) < 10 < len(str(whole).splitlines())
    assert "Proved complete" in str(brief) and "Multiplication table" in str(whole)
    assert str(brief).splitlines()[:2] == str(whole).splitlines()[:2]
    assert brief.to_dict() == whole.to_dict()


def test_many_dense_maps_leave_room_for_the_evidence():
    rng, names = np.random.default_rng(0), [f"sensor{k}" for k in range(7)]
    maps = [Element(np.linalg.qr(rng.normal(size=(7, 7)))[0], np.zeros(7), 0) for _ in range(30)]
    result = Result(verdict="inconclusive", reason="Record more.", variables=names, elements=maps)
    lines = str(replace(result, generators=[*range(30)], notes=["The evidence."])).splitlines()
    assert len(lines) <= 20
    assert (lines[1], lines[-2]) == ("Record more.", "The evidence.")
    assert "that mixes 7 variables" in lines[3]


def test_a_check_with_many_faults():
    found = check("u[i]' = u[i]^2 + u[i]^4", "* -> -*", indices={"i": 8})
    assert len(str(found).splitlines()) <= 20
    assert all(term in found.describe(verbose=True) for term in found.terms)


def test_an_inconclusive_headline_says_what_is_known():
    groups = {"at_least": {"name": "C2", "order": 2}, "probable": {"name": "C6", "order": 6}}
    result = Result(verdict="inconclusive", variables=["x"], elements=[], details=groups)
    assert str(result) == "Inconclusive: at least C2, and probably C6"


@pytest.mark.parametrize(
    ("mixed_in", "text"),
    [(0.01, "a <-> b, v -> -v"), (0.2, "(a, b, v) -> (b + 0.2*v, a, -v)")],
)
def test_a_map_is_as_simple_as_the_data_allow(mixed_in, text):
    fitted = Element(np.array([[0, 1, mixed_in], [1, 0, 0], [0, 0, -1]]), np.zeros(3), 0)
    states = np.random.default_rng(0).normal(size=(500, 3))
    fitted = replace(fitted, simplest=simplest_form(fitted, states, 0.03, is_reduced=False))
    assert as_map(fitted, ["a", "b", "v"], [1, 1, 1]) == text


@pytest.mark.slow
def test_brackets_that_tell_columns_apart_stay():
    runs = [pd.DataFrame(each, columns=["q[0]", "q[1]"]) for each in trajectories(DOUBLE_WELL)]
    assert recording_of(runs).variables == ["q[0]", "q[1]"]
    for symmetry in ("q[0] -> -q[0], q[1] -> -q[1]", "q_1 -> -q_1, q_2 -> -q_2"):
        assert check(runs, symmetry).outcome == "holds"


@pytest.mark.slow
def test_a_result_draws_itself_until_it_is_stored(tmp_path):
    result = discover(trajectories(DOUBLE_WELL, noise=0.01))
    (figure := result.plot()).draw_without_rendering()
    for legend in (each for area in figure.subfigs for each in area.legends):
        assert all(figure.bbox.contains(*corner) for corner in legend.get_window_extent().corners())
    assert "(x1, x2) -> (-x1, -x2)" in [t.get_text() for t in figure.axes[1].get_yticklabels()]
    result.save(tmp_path / "group.json")
    for stored in (Result.load(tmp_path / "group.json"), pickle.loads(pickle.dumps(result))):
        assert str(stored) == str(result)
        with pytest.raises(InputError, match="does not hold the data"):
            stored.plot()


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_a_plain_error():
    line = command("equiseek", "discover", "-e", "x' = -x^3", "--json")
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(line, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("Error: Cannot write the answer: No space left")
