"""A sweep's table and figure are fit for a paper."""

from dataclasses import replace
from math import factorial

import pandas as pd
import pytest

from conftest import ROOT
from equiseek import discover
from equiseek.answers.latex import escaped
from equiseek.storage import save_json
from equiseek.study.closing import answer_lines
from equiseek.study.members import Member, as_numbers, members_of
from equiseek.study.sweep_figure import draw_sweep
from equiseek.study.sweep_table import gather, in_short
from equiseek.study.tables import KINDS, write_table


@pytest.mark.parametrize(
    "values",
    [
        ["0,5", "1,25", "2", "10"],
        ["470", "1k", "4k7", "47k", "1M"],
        ["-1", "500uV", "2mV", "0p5", "1V"],
        ["3", "run2", "run10"],
    ],
)
def test_members_sort_by_value(tmp_path, values):
    for value in values:
        (tmp_path / f"R_{value}.csv").touch()
    assert [m.values["R"] for m in members_of({}, [f"{tmp_path}/R_{{R}}.csv"])] == values
    assert [m.values["R"] for m in members_of({"R": values[::-1]}, [])] == values


@pytest.mark.parametrize(
    ("labels", "numbers"),
    [
        (["300K", "350K"], [300, 350]),
        (["500mm", "2m"], [0.5, 2]),
        (["1,000", "2.5"], [1000, 2.5]),
        (["1,000", "500"], None),
        (["77", "300K"], None),
    ],
)
def test_labels_are_numbers_only_if_the_series_has_one_reading(labels, numbers):
    assert as_numbers(labels) == (numbers and dict(zip(labels, numbers, strict=True)))


def test_the_summary_takes_any_order_and_any_name(tmp_path):
    stored = discover("x' = -x^3")
    replace(stored, name=None).save(tmp_path / "unnamed.json")
    replace(stored, name="S1700", order=factorial(1700)).save(tmp_path / "huge.json")
    _, unnamed, huge = answer_lines([tmp_path / "unnamed.json", tmp_path / "huge.json"])
    assert unnamed.endswith("Finite group of order 2")
    assert "S1700" in huge and "4755" in huge and len(huge) < 100


@pytest.mark.slow
def test_the_summary_gives_a_fields_own_group(tmp_path):
    discover(ROOT / "examples/wake.nc").save(tmp_path / "wake.json")
    assert "It has the symmetry C2" in [*answer_lines([tmp_path / "wake.json"])][1]


def table_of(tmp_path, orders):
    members = [Member({"ω": value}) for value in orders]
    rows = [
        {"label": m.label, "verdict": "finite", "order": str(k), "name": f"C{k}", "message": ""}
        for m, k in zip(members, orders.values(), strict=True)
    ]
    save_json(tmp_path / "batch.json", {"rows": rows})
    return gather(members, [tmp_path / "batch.json"], of_recordings=True)


@pytest.mark.parametrize(("values", "scale"), [("1 10 100", "log"), ("1 50 100", "linear")])
def test_the_figure(tmp_path, values, scale):
    table = table_of(tmp_path, dict(zip(values.split(), [2, 12, 1], strict=True)))
    (panel,) = draw_sweep("s", table, {"ω": "Hz"}).axes
    assert (panel.get_xscale(), panel.get_xlabel()) == (scale, "ω (Hz)")
    assert [label.get_text() for label in panel.get_yticklabels()] == ["C12", "C2", "C1"]


def test_the_files(tmp_path):
    table = table_of(tmp_path, {"=1+1": 2, "-1/2": 1, **{str(k): 1 for k in range(50)}})
    files = [tmp_path / kind for kind in ("csv", "md", "tex", "html")]
    write_table(table, dict(zip(KINDS, files, strict=True)), in_print=in_short(table, {}))
    stored, latex = pd.read_csv(files[0]), files[2].read_text()
    assert stored["ω"][:2].tolist() == ["'=1+1", "-1/2"]
    assert {"period", "nearly", "displacement_high"} <= set(stored)
    assert latex.isascii() and r"$\omega$" in latex and latex.count(r"\begin{tabular}") == 2


def test_mathematical_signs_in_a_label_are_set_for_latex():
    assert escaped("x′ ≥ 10⁻³ ≈ 0") == r"x$'$ $\ge$ 10$^{-}$$^{3}$ $\approx$ 0"
