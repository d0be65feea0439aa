"""Small files cannot make a reader hang, crash, fill the memory or open another file."""

import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
import pytest

from conftest import model_of, recording_of
from equiseek import InputError
from equiseek.runtime import guard
from equiseek.storage import load_record

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the guard needs Linux")


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setenv(guard.FACTOR, "0.1")
    (tmp_path / "small").write_text("x")
    return tmp_path / "small"


def spin():
    while True:
        pass


@pytest.mark.slow
@pytest.mark.parametrize(
    ("read", "message"),
    [
        (spin, "limit of 1 s of processor time"),
        (lambda: np.ones(10**8), "limit of 0.2 GB of memory"),
        (lambda: os.kill(os.getpid(), signal.SIGSEGV), "crashed its parser"),
    ],
)
def test_each_limit_is_named(file, read, message):
    with pytest.raises(InputError, match=message):
        guard.guarded(read, file, 0)


def test_no_file_opens_under_the_seal(file):
    def read():
        before = file.read_text()
        with guard.sealed(), pytest.raises(OSError, match="open files"):
            file.read_text()
        return before + file.read_text()

    assert guard.guarded(read, file, 0) == "xx"


def test_a_lock_that_another_thread_holds_at_the_fork(file):
    lock = threading.Lock()
    lock.acquire()
    threading.Timer(0.3, lock.release).start()
    assert guard.guarded(lock.acquire, file, 0) is True


def test_from_a_pool_of_threads(tmp_path):
    def rows(count):
        np.save(tmp_path / f"{count}.npy", np.sin(np.arange(count)[:, None] * [0.1, 0.17]))
        return len(recording_of(tmp_path / f"{count}.npy").states)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(rows, range(200, 212))) == list(range(200, 212))


def test_a_host_that_ignores_its_children(file):
    usual = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        assert guard.guarded(file.read_text, file, 0) == "x"
        with pytest.raises(InputError, match="crashed its parser"):
            guard.guarded(lambda: os.kill(os.getpid(), signal.SIGSEGV), file, 0)
    finally:
        signal.signal(signal.SIGCHLD, usual)


def test_without_the_guard_the_reader_runs_here(file, monkeypatch):
    assert guard.guarded(os.getpid, file, 0) != os.getpid()
    monkeypatch.setattr(guard, "IS_AVAILABLE", False)
    assert guard.guarded(os.getpid, file, 0) == os.getpid()


@pytest.mark.parametrize("quotes", ['"', "```"])
def test_antimony_opens_no_other_file(tmp_path, quotes):
    (tmp_path / "inner.ant").write_text("model inner()\n y' = -y^3\n y = 1\nend\n")
    (tmp_path / "outer.ant").write_text(f"import {quotes}{tmp_path / 'inner.ant'}{quotes}\n")
    with pytest.raises(InputError, match="another file"):
        model_of(tmp_path / "outer.ant")
    (tmp_path / "own.ant").write_text('J: A -> B; A^2\nA = 1; B = 0\nJ is "nuclear import"\n')
    assert model_of(tmp_path / "own.ant").variables == ["A", "B"]


def test_a_file_with_our_attributes_opens_no_other(tmp_path):
    np.ones(20).tofile(tmp_path / "other.bin")
    with h5py.File(tmp_path / "data.h5", "w") as file:
        file.attrs.update(format=1, kind="simulation", versions="{}", settings="{}", info="{}")
        file.create_dataset("states", (1, 10, 2), "f8", external=[(tmp_path / "other.bin", 0, 160)])
    for read in (recording_of, load_record):
        with pytest.raises(InputError, match="another file"):
            read(tmp_path / "data.h5")


def sbml(math):
    return (
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model>'
        '<listOfParameters><parameter id="x" value="1" constant="false"/></listOfParameters>'
        '<listOfRules><rateRule variable="x"><math xmlns="http://www.w3.org/1998/Math/MathML">'
        f"{math}</math></rateRule></listOfRules></model></sbml>"
    )


ALIASES = ", ".join(f"&a{k + 1} [{', '.join([f'*a{k}'] * 8)}]" for k in range(12))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.yaml", f"equations: [&a0 x, {ALIASES}]", "aliases expand"),
        ("m.xml", sbml("<apply><exp/>" * 5 + "<cn>9</cn>" + "</apply>" * 5), "beyond 1e308"),
        ("m.xml", sbml("<apply><cos/>" * 30000 + "<ci>x</ci>" + "</apply>" * 30000), "too deeply"),
    ],
    ids=["aliases", "tower", "nesting"],
)
def test_expansions_are_bounded(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        model_of(tmp_path / name)


def test_a_long_flat_sum_is_no_expansion(tmp_path):
    (tmp_path / "m.xml").write_text(sbml(f"<apply><plus/>{'<ci>x</ci>' * 1500}</apply>"))
    assert model_of(tmp_path / "m.xml").field.value(np.ones((1, 1))) == 1500
