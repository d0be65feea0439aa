import errno
import json
import os

import h5py
import numpy as np
import pandas as pd
import pytest

from conftest import ROOT
from equiseek import InputError, Result
from equiseek.runtime.checkpoint import Checkpoint, fingerprint
from equiseek.storage import Record, load_json, load_record, save_record, write_atomically
from equiseek.study.provenance import publish
from equiseek.study.tables import KINDS, write_table

STORED = ROOT / "tests/stored"


def test_a_full_disk_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_atomically(tmp_path / "result", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(tmp_path / "result", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("kind", "verdict"),
    [
        ("group", "finite"),
        ("group_recording", "finite"),
        ("group_continuous", "continuous"),
        ("group_esm", "inconclusive"),
    ],
)
def test_groups_stored_in_format_1_open_whole(kind, verdict):
    path = STORED / f"format1_{kind}.json"
    stored, loaded = load_json(path), Result.load(path)
    assert loaded.verdict == verdict
    assert verdict in str(loaded).lower()
    assert all(loaded.to_dict()[key] == stored[key] for key in stored.keys() - {"format"})


@pytest.mark.parametrize("kind", ["simulation", "oracle", "esm", "pruned", "checkpoint"])
def test_arrays_stored_in_format_1_open_whole(kind):
    loaded = load_record(path := STORED / f"format1_{kind}.h5")
    with h5py.File(path) as file:
        assert loaded.settings == json.loads(file.attrs["settings"])
        np.testing.assert_equal(loaded.arrays, {name: file[name][()] for name in file})


def test_files_stored_in_format_1_keep_their_meaning():
    assert Result.load(STORED / "format1_group.json").name == "D3"
    assert Checkpoint(STORED / "format1_checkpoint.h5", "key").load()["epoch"] == 1
    assert all(load_json(STORED / f"format1_seeds_{k}.json")["rows"] for k in ("discover", "esm"))
    simulation = load_record(STORED / "format1_simulation.h5")
    assert simulation["states"].shape == (2, 5, 1)
    assert (simulation["analytic"] == -simulation["states"]).all()


def test_a_file_that_is_open_elsewhere_is_not_damaged(tmp_path):
    save_record(tmp_path / "a.h5", "test", Record({"x": np.arange(3)}, {"seed": 3}, {}))
    with h5py.File(tmp_path / "a.h5"):
        assert load_record(tmp_path / "a.h5")["x"].tolist() == [0, 1, 2]
    with pytest.raises(InputError, match=r"Is a directory\.$"):
        load_record(tmp_path)


def test_newer_formats_are_refused(tmp_path):
    save_record(tmp_path / "a.h5", "test", Record({}, {"seed": 3}, {}))
    with h5py.File(tmp_path / "a.h5", "a") as file:
        assert (file.attrs["format"], file.attrs["seed"]) == (1, 3)
        file.attrs["format"] = 2
    (tmp_path / "a.json").write_text('{"format": 2}')
    for load, name in ((load_record, "a.h5"), (Result.load, "a.json")):
        with pytest.raises(InputError, match="Upgrade equiseek"):
            load(tmp_path / name)


def test_foreign_and_truncated_checkpoints_are_passed_over(tmp_path, caplog):
    path = tmp_path / "checkpoint"
    Checkpoint(path, "key", interval=0).offer({"epoch": np.array(7)})
    assert Checkpoint(path, "key").load()["epoch"] == 7
    assert Checkpoint(path, "other").load() is None
    path.write_bytes(path.read_bytes()[:-100])
    assert Checkpoint(path, "key").load() is None
    assert "other settings" in caplog.text
    assert "truncated" in caplog.text


def test_the_fingerprint_covers_settings_data_and_code():
    cases = [(1, 1, "a"), (2, 1, "a"), (1, 2, "a"), (1, 1, "b")]
    assert len({fingerprint({"s": s}, [np.ones(d)], c) for s, d, c in cases}) == 4


def test_text_stays_text_in_tables(tmp_path):
    paths = [tmp_path / name for name in ("t.csv", "t.md", "t.tex", "t.html")]
    write_table(pd.DataFrame({"a_b": [r"\input{x}|<b>"]}), dict(zip(KINDS, paths, strict=True)))
    assert r"\\input{x}\|\<b>" in paths[1].read_text()
    assert r"\textbackslash{}input\{x\}" in paths[2].read_text()
    assert "|&lt;b&gt;" in paths[3].read_text()


def test_publishing_copies_files_and_runtimes(tmp_path):
    write_atomically(tmp_path / "paper/tables/t.csv", "1")
    write_atomically(tmp_path / "runtimes/job.tsv", "s\tcpu_time\tmax_rss\n2.5\t2\tNA\n")
    publish([tmp_path / "paper/tables/t.csv"], tmp_path / "runtimes", tmp_path / "published")
    assert (tmp_path / "published/tables/t.csv").read_text() == "1"
    assert load_json(tmp_path / "published/provenance.json")["jobs"] == {
        "job": {"seconds": 2.5, "processor_seconds": 2}
    }
