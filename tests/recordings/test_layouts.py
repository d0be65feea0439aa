"""One recording, saved in many ways, reads back as the same runs."""

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from conftest import DOUBLE_WELL, recording_of, run, trajectories
from equiseek import InputError
from studies.discovery import oscillator_ring

LORENZ = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}
ROWS = 240
CLOCK = np.arange(ROWS) * 0.02
CHAOS = trajectories(LORENZ, 14, ROWS + 100, 0.02)[:, 100:].round(6)
WELLS = trajectories(DOUBLE_WELL, 14, ROWS, 0.02).round(6)
CLOCK_NAMES = ["t", "tiempo", "X_Value", "second", "Zeit [s]", "k"]


def runs_of(path, **options):
    recording = recording_of(path, **options)
    return np.split(recording.states, recording.pieces[1:-1]), recording


def assert_runs(path, expected, **options):
    found, recording = runs_of(path, **options)
    assert [run.shape for run in found] == [run.shape for run in expected]
    np.testing.assert_allclose(np.concatenate(found), np.concatenate(expected), atol=1e-9)
    assert len(set(recording.variables)) == len(recording.variables)
    return recording


def cell(items):
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return array


def save_tree(stem, kind, tree):
    """Dicts are groups or structs, and lists are cells or numbered members."""

    def flat(node, prefix=""):
        if isinstance(node, list):
            node = {f"{prefix and 'n'}{k}": item for k, item in enumerate(node)}
        if not isinstance(node, dict):
            return {prefix.rstrip("/"): node}
        return {p: v for k, item in node.items() for p, v in flat(item, f"{prefix}{k}/").items()}

    def matlab(node):
        if isinstance(node, dict):
            return {key: matlab(item) for key, item in node.items()}
        return cell([matlab(item) for item in node]) if isinstance(node, list) else node

    path = stem.with_suffix(".mat" if kind.startswith("mat") else f".{kind}")
    if kind == "npz":
        np.savez(path, **flat(tree))
    elif kind == "h5":
        with h5py.File(path, "w") as file:
            file.update(flat(tree))
    elif kind == "mat":
        savemat(path, matlab(tree), do_compression=True)
    else:
        save_matlab_73(path, tree)
    return path


def save_matlab_73(path, tree):
    with h5py.File(path, "w", userblock_size=512) as file:
        store = file.create_group("#refs#")

        def put(group, name, node):
            if isinstance(node, dict):
                member, kind = group.create_group(name), "struct"
                for key, item in node.items():
                    put(member, key, item)
            elif isinstance(node, list):
                references = [put(store, f"r{len(store)}", item).ref for item in node]
                member = group.create_dataset(name, data=np.array([references], h5py.ref_dtype))
                kind = "cell"
            elif isinstance(node, str):
                codes = np.array([[ord(letter)] for letter in node], "u2")
                member, kind = group.create_dataset(name, data=codes), "char"
            else:
                member = group.create_dataset(name, data=np.atleast_2d(node).astype(float).T)
                kind = "double"
            member.attrs["MATLAB_class"] = np.bytes_(kind)
            return member

        for name, node in tree.items():
            put(file, name, node)


@pytest.mark.thorough
@settings(max_examples=80)
@given(
    kind=st.sampled_from(["npz", "h5", "mat", "mat73"]),
    source=st.sampled_from([0, 1]),
    count=st.sampled_from([1, 2, 3, 5, 14]),
    ragged=st.booleans(),
    each=st.sampled_from(["table", "clock inside", "clock beside", "vectors"]),
    together=st.sampled_from(["list", "run_", "take", "cube"]),
    axes=st.permutations(range(3)),
    clock=st.sampled_from(["t", "tiempo", "k"]),
    extras=st.sets(st.sampled_from(["params", "gain", "note", "offsets"])),
)
def test_arrays_in_any_layout(
    tmp_path_factory, kind, source, count, ragged, each, together, axes, clock, extras
):
    ragged &= together != "cube"
    runs = [run[: ROWS - 7 * k * ragged] for k, run in enumerate((CHAOS, WELLS)[source][:count])]

    def saved(run):
        times, turned = CLOCK[: len(run)], np.transpose if axes[0] else np.asarray
        if each == "vectors":
            return {clock: times, **dict(zip("uvw", run.T, strict=False))}
        if each == "clock beside":
            return {clock: times, "states": turned(run)}
        return turned(np.c_[times, run] if each == "clock inside" else run)

    if together == "cube":
        tree = {"data": np.transpose(runs, axes), **({clock: CLOCK} if each != "table" else {})}
    elif together == "list":
        tree = {"data": [saved(run) for run in runs]}
    else:
        tree = {f"{together}{k}": saved(run) for k, run in enumerate(runs)}
    spare = {"params": np.array([10, 28, 8 / 3]), "gain": 2.0, "note": "bench 2"}
    tree |= {name: spare.get(name, np.eye(3) + 1) for name in sorted(extras)}
    path = save_tree(tmp_path_factory.mktemp("layout") / "data", kind, tree)
    try:
        recording = assert_runs(path, runs)
    except InputError as error:
        assert "--dataset" in str(error)
        assert 1 < count <= 5  # nothing else is in doubt
    else:
        assert all(f"'{name}'" in recording.summary for name in extras)


@pytest.mark.slow
@settings(max_examples=60)
@given(
    kind=st.sampled_from([",", ";", "\t", " ", "xlsx", "parquet"]),
    count=st.sampled_from([1, 3]),
    label=st.sampled_from([None, "run", "Versuch"]),
    clock=st.sampled_from(CLOCK_NAMES),
    clock_last=st.booleans(),
    counter=st.booleans(),
    above=st.lists(
        st.sampled_from([["Bench 2"], ["Record Length", "Analog:14000"], ["Scale", 2e6, "", ""]]),
        max_size=3,
    ),
    below=st.sampled_from([[], ["s"], ["s", "Smp"]]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    disorder=st.sampled_from([None, "swaps", "reversed", "shuffled"]),
)
def test_tables_in_any_layout(
    tmp_path_factory,
    kind,
    count,
    label,
    clock,
    clock_last,
    counter,
    above,
    below,
    encoding,
    disorder,
):
    runs, rng, parts = list(CHAOS[:count]), np.random.default_rng(0), []
    for number, states in enumerate(runs):
        part = pd.DataFrame(states, columns=["α" if encoding != "cp1252" else "a", "b", "c"])
        part.insert(3 * clock_last, clock, CLOCK.round(2))
        if label:
            part.insert(0, label, number + 1 if count > 1 else 7)
        order = np.arange(ROWS)
        if disorder == "swaps":
            order[[20, 21, 90, 93]] = 21, 20, 93, 90
        elif disorder == "shuffled" and (label == "run" or count == 1):
            order = rng.permutation(ROWS)
        parts.append(part.iloc[order])
    table = pd.concat(parts)[:: -1 if disorder == "reversed" else 1]
    if counter:
        table.insert(0, "n", np.arange(len(table)) + 100)
    path = tmp_path_factory.mktemp("layout") / f"data.{kind if len(kind) > 1 else 'txt'}"
    units = [[below[0] if name == clock else "V" for name in table]] if below else []
    units += [["Smp"] * table.shape[1]] * (len(below) > 1)
    rows = [*above, list(table), *units, *table.to_numpy(object).tolist()]
    if kind == "parquet":
        table.to_parquet(path, index=False)
    elif kind == "xlsx":
        pd.DataFrame([[*row, *[""] * 6][:6] for row in rows]).to_excel(
            path, header=False, index=False
        )
    else:
        text = "\n".join(kind.join(map(str, row)) for row in rows)
        path.write_text(text.replace(".", ",") if kind == ";" else text, encoding)
    recording = assert_runs(path, runs)
    assert recording.variables[1:] == ["b", "c"]
    assert recording.step == pytest.approx(0.02)


def test_runs_side_by_side_in_one_table():
    columns = {
        f"Run {k + 1}: {name}": pd.Series(values[: ROWS - 9 * k])
        for k in range(3)
        for name, values in zip(["Time (s)", "x", "v"], [CLOCK, *WELLS[k].T], strict=True)
    }
    recording = assert_runs(pd.DataFrame(columns), [WELLS[k, : ROWS - 9 * k] for k in range(3)])
    assert recording.variables == ["x", "v"]
    trials = pd.DataFrame({"t": CLOCK, "trial1": WELLS[0, :, 0], "trial2": WELLS[1, :, 0]})
    assert_runs(trials, list(WELLS[:2, :, :1]))
    assert recording_of(trials, columns="trial1,trial2").variables == ["trial1", "trial2"]


def test_a_row_for_each_run_is_not_taken_for_channels(tmp_path):
    savemat(tmp_path / "a.mat", {"t": CLOCK, "x": WELLS[:5, :, 0], "v": WELLS[:5, :, 1]})
    with pytest.raises(InputError, match=r"'x\[\*\],v\[\*\]'  for runs"):
        recording_of(tmp_path / "a.mat")
    recording = assert_runs(tmp_path / "a.mat", list(WELLS[:5]), dataset="x[*],v[*]")
    assert (recording.variables, recording.step) == (["x", "v"], pytest.approx(0.02))
    ring = trajectories(oscillator_ring(6), 1, ROWS, 0.05)[0]
    savemat(tmp_path / "a.mat", {"q": ring[:, :3], "p": ring[:, 3:]})
    assert_runs(tmp_path / "a.mat", [ring])


def test_each_flag_of_a_refusal_picks_its_reading(tmp_path):
    first, second = CHAOS[0, :, 0], -CHAOS[0, ::-1, 0]
    np.savez(tmp_path / "a.npz", first, second)
    with pytest.raises(InputError, match=r"(?s)'arr_\*'  for runs.*arr_0,arr_1  for channels"):
        recording_of(tmp_path / "a.npz")
    assert_runs(tmp_path / "a.npz", [first[:, None], second[:, None]], dataset="arr_*")
    assert_runs(tmp_path / "a.npz", [np.c_[first, second]], dataset="arr_0,arr_1")
    assert "'arr_1'" in assert_runs(tmp_path / "a.npz", [first[:, None]], dataset="arr_0").summary
    np.save(tmp_path / "b.npy", CHAOS[:, :, 0])
    assert_runs(tmp_path / "b.npy", list(CHAOS[:, :, :1]), dataset="[*,:]")


@pytest.mark.parametrize("kind", ["mat", "mat73"])
def test_a_dataset_takes_its_clock_from_beside_it(tmp_path, kind):
    uneven = CLOCK + 0.1 * CLOCK**2
    tree = {"fit": list(CHAOS[:4]), "check": [CHAOS[5, :200], CHAOS[6, :200]], "when": [uneven] * 4}
    path = save_tree(tmp_path / "data", kind, tree)
    with pytest.raises(InputError, match=r"--dataset fit  for 4 run"):
        recording_of(path)
    recording = assert_runs(path, list(CHAOS[:4]), dataset="fit")
    np.testing.assert_allclose(recording.times[:ROWS], uneven)
    with pytest.raises(InputError, match="Did you mean 'check'"):
        recording_of(path, dataset="chek")


def test_matlab_solutions_struct_arrays_and_grids_of_cells(tmp_path):
    solver = {"f3d": np.ones((3, 7, ROWS)).cumsum(axis=1)}
    savemat(
        tmp_path / "a.mat",
        {"sol": {"solver": "ode45", "x": CLOCK, "y": CHAOS[0].T, "idata": solver}},
    )
    assert_runs(tmp_path / "a.mat", [CHAOS[0]])
    records = np.array([(CLOCK, run, "ok") for run in CHAOS[:3]], [(k, object) for k in "txn"])
    savemat(tmp_path / "b.mat", {"s": records})
    assert_runs(tmp_path / "b.mat", list(CHAOS[:3]))
    grid = np.array([cell([CLOCK[: ROWS - k], run[k:, 0]]) for k, run in enumerate(CHAOS[:4])])
    for cells in (grid, grid.T):
        savemat(tmp_path / "c.mat", {"data": cells})
        assert_runs(tmp_path / "c.mat", [run[k:, :1] for k, run in enumerate(CHAOS[:4])])


def test_numbered_vectors_and_a_shared_clock(tmp_path):
    arrays = {
        f"{name}{k}": v for k in (1, 2) for name, v in zip("txv", [CLOCK, *WELLS[k].T], strict=True)
    }
    savemat(tmp_path / "a.mat", arrays)
    assert assert_runs(tmp_path / "a.mat", list(WELLS[1:3])).variables == ["x", "v"]
    np.savez(tmp_path / "b.npz", t=CLOCK, x1=WELLS[0, :, 0], x2=WELLS[0, :, 1])
    assert_runs(tmp_path / "b.npz", [WELLS[0]])
    np.savez(tmp_path / "c.npz", zeit=CLOCK, trial_a=WELLS[0], trial_b=WELLS[1])
    assert assert_runs(tmp_path / "c.npz", list(WELLS[:2])).step == pytest.approx(0.02)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_sheets_are_runs_and_notes_are_named(tmp_path, suffix):
    with pd.ExcelWriter(tmp_path / f"a.{suffix}") as book:
        pd.DataFrame({"About": ["the second bench"]}).to_excel(book, sheet_name="Notes")
        for name, states in zip(["Monday", "Tuesday"], WELLS[:2], strict=True):
            table = pd.DataFrame({"when": CLOCK, "x": states[:, 0], "v": states[:, 1]})
            table.to_excel(book, sheet_name=name, startrow=2, startcol=1, index=False)
    assert "'Notes'" in assert_runs(tmp_path / f"a.{suffix}", list(WELLS[:2])).summary
    assert_runs(tmp_path / f"a.{suffix}", [WELLS[1]], dataset="Tuesday")


def write_tdms(path):
    with TdmsWriter(str(path)) as writer:
        for number, states in enumerate(WELLS[:2]):
            channels = [
                ChannelObject(f"Take {number}", name, values, {"wf_increment": 0.02})
                for name, values in zip("xv", states.T, strict=True)
            ]
            writer.write_segment(channels)


def test_tdms(tmp_path):
    write_tdms(tmp_path / "a.tdms")
    assert assert_runs(tmp_path / "a.tdms", list(WELLS[:2])).step == pytest.approx(0.02)


@pytest.mark.parametrize("suffix", ["npy", "npz", "h5", "mat", "xlsx", "ods", "parquet", "tdms"])
@pytest.mark.parametrize("share", [0, 0.6])
def test_damaged_files_are_named_as_such(tmp_path, suffix, share):
    path, table = tmp_path / f"a.{suffix}", pd.DataFrame(WELLS[0], columns=["x", "v"])
    writers = {"npy": lambda p: np.save(p, WELLS), "parquet": table.to_parquet, "tdms": write_tdms}
    writers |= dict.fromkeys(["xlsx", "ods"], table.to_excel)
    writers.get(suffix, lambda p: save_tree(p, suffix, {"x": WELLS}))(path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match="damaged"):
        recording_of(path)


def test_sizes_are_checked_before_unpacking(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("huge", (10**9, 3), float, chunks=(10, 3))
        file["small"] = WELLS[0]
    assert_runs(tmp_path / "a.h5", [WELLS[0]], dataset="small")
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD999999"] = 1  # which unpacks to its whole rectangle
    book.save(tmp_path / "a.xlsx")
    for name in ("a.h5", "a.xlsx"):
        with pytest.raises(InputError, match="more than"):
            recording_of(tmp_path / name)


@pytest.mark.slow
def test_the_inspect_command(tmp_path):
    np.savez(tmp_path / "a.npz", tiempo=CLOCK, x=WELLS[0], params=[1, 2])
    done = run("equiseek", "inspect", tmp_path / "a.npz", "--plot", tmp_path / "a.png")
    assert "time from 'tiempo', step 0.02" in done.stdout
    assert "'params' (2 values)" in done.stdout
    assert f"x2  {WELLS[0, :, 1].min():.6g} to" in done.stdout
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
