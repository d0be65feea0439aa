"""The notebook's cells run, in order, and give the answers that it is stored with."""

import json
import os
import subprocess
import sys

import pytest

from conftest import ROOT

CLAIMS = """
assert (group.name, measured.name, trained.name) == ("C6", "C2", "C2")
assert len({tuple(each.round(6)) for each in images}) == 6
assert max(np.abs(rates(each)).max() for each in images) < 1e-8
stored = open("tour.ipynb", encoding="utf-8").read()
assert stored.count('"image/png"') == 3
for result in (group, measured, trained):
    assert str(result).splitlines()[1].split(",")[0] in stored
"""


@pytest.mark.thorough
def test_the_tour():
    cells = json.loads((ROOT / "examples/tour.ipynb").read_text(encoding="utf-8"))["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    done = subprocess.run(
        [sys.executable, "-c", code + CLAIMS],
        cwd=ROOT / "examples",
        env=os.environ | {"MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]
