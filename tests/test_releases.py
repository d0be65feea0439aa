"""Answers that a release stored."""

import pytest

from conftest import ROOT
from equiseek import Result
from equiseek.storage import load_json

STORED = ROOT / "tests/stored"


@pytest.mark.parametrize("kind", ["periodic", "totals", "nearly"])
def test_an_answer_stored_by_the_second_release_opens_whole(kind, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    path = STORED / f"release2_group_{kind}.json"
    stored, loaded = load_json(path), Result.load(path)
    assert {key: loaded.to_dict()[key] for key in stored} == stored
    # A recording's centre is now printed to the digits that it supports.
    printed = (
        path.with_suffix(".txt").read_text().replace("40.13", "40.1").replace("20.0627", "20.1")
    )
    assert str(loaded).splitlines()[:2] == printed.splitlines()[:2]
    whole = loaded.describe(verbose=True)
    assert all(line in whole for line in printed.splitlines() if not line.endswith(":"))
