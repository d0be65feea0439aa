"""Renews tests/stored/peer_values.json: random formulas, as xppaut and libRoadRunner evaluate them.

It needs Debian's xppaut and `pip install libroadrunner`. The tests need only the stored values.
"""

import json
import math
import random
import subprocess
import tempfile
from pathlib import Path

STATE = {"x": 0.7, "y": -1.3}
CONSTANTS = {"a": 2, "b": 0, "c": -1.5}
COUNT = 250
XPP = {
    "operators": ["+", "-", "*", "/", "^", "**", "<", ">", "<=", ">=", "==", "!=", "&", "|"],
    "forms": [
        *("({})", "(-{})", "(not({}))", "(not({})*{})", "heav({})", "sign({})", "abs({})"),
        *("sin({})", "max({},{})", "if({})then({})else({})", "sum(1,2)of(i'*{})", "mod(c,a)"),
    ],
}
ANTIMONY = {
    "operators": ["+", "-", "*", "/", "^", "<", ">", "<=", "==", "&&", "||"],
    "forms": [
        *("({})", "(-{})", "(!{})", "abs({})", "sin({})", "max({}, {})", "xor({}, {})"),
        *("piecewise({}, {}, {})", "piecewise({}, {}, {}, {}, {})", "implies({}, {})"),
    ],
}


def formula(rng, language, depth=2):
    def operand():
        if not depth or rng.random() < 0.6:
            return rng.choice([*STATE, *CONSTANTS, "3", "0.45"])
        form = rng.choice(language["forms"])
        return form.format(*(formula(rng, language, depth - 1) for _ in range(form.count("{}"))))

    steps = range(rng.randrange(1 + depth))
    return operand() + "".join(rng.choice(language["operators"]) + operand() for _ in steps)


def as_xpp(text):
    values = ",".join(f"{name}={value}" for name, value in CONSTANTS.items())
    starts = ",".join(f"{name}={value}" for name, value in STATE.items())
    return f"par {values}\ninit {starts}\nx'=0\ny'=0\nz'={text}\n"


def as_antimony(text):
    values = "; ".join(f"{name} = {value}" for name, value in (CONSTANTS | STATE).items())
    return f"x' = 0; y' = 0; z' = {text}\nz = 0; {values}\n"


def by_xppaut(text):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.ode").write_text(as_xpp(text) + "@ total=1,dt=1,meth=euler\ndone\n")
        subprocess.run(["xppaut", "m.ode", "-silent"], cwd=folder, capture_output=True, input=b"")
        output = Path(folder, "output.dat")
        rows = output.read_text().splitlines() if output.exists() else []
    return float(rows[-1].split()[-1]) if len(rows) == 2 else math.nan


def by_roadrunner(text):
    import antimony
    import roadrunner

    antimony.clearPreviousLoads()
    if antimony.loadAntimonyString(as_antimony(text)) < 0:
        return math.nan
    try:
        return roadrunner.RoadRunner(antimony.getSBMLString(antimony.getMainModuleName()))["z'"]
    except RuntimeError:
        return math.nan


if __name__ == "__main__":
    stored, rng = {}, random.Random(0)
    for name, language, peer in (("xpp", XPP, by_xppaut), ("antimony", ANTIMONY, by_roadrunner)):
        values = {text: peer(text) for text in [formula(rng, language) for _ in range(COUNT)]}
        stored[name] = {text: value for text, value in values.items() if abs(value) < 50}
    target = Path(__file__).parents[1] / "stored/peer_values.json"
    target.write_text(json.dumps(stored, indent=0) + "\n")
