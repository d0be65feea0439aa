"""Random equations and maps, and a judge in mpmath that shares no code with `check`.

For a long run: python tests/checks/differential.py FIRST_SEED COUNT
"""

import random
import re
import sys
from collections import Counter
from dataclasses import dataclass

import mpmath as mp

from equiseek import InputError, check

FUNCTIONS = ["mpf", "sin", "cos", "tanh", "atan", "exp", "log", "sqrt", "sign"]
NUMBERS = ["1", "2", "3", "0.5", "0.3", "1.7"]
FORMS = [
    *["({a} + {b})", "({a} - {b})", "({a}*{b})", "({c}*{a})", "({a} + {c})", "({a})**2"],
    *["({a})**3", "sin({a})", "cos({a})", "tanh({a})", "atan({a})", "abs({a})", "sign({a})"],
    *["max({a}, {b})", "min({a}, {b})", "max(-{c}, min({c}, {a}))", "max({a}, {b}, {c})"],
    *["({a} if {b} > {c} else {d})", "({a} if {b} > 0 else 0)", "({a}/(1 + abs({b})))"],
    *["(1/max({a}, 0) if {a} > 0 else 0)", "({b}/({a} - {c}) if {a} > {c} else {d})"],
    *["(sqrt({a}) if {a} > 0 else {b})", "(log({a}) if {a} > 0 else 0)", "sqrt({c} + ({a})**2)"],
    *["abs({c}*{a})**2.63", "(({c}*{a})**1.37 if {a} > 0 else 0)", "(1/(1 + exp(-tanh({a}))))"],
    *["({a} if max({b}, 0) > 0 else {d})", "({b}/sign(max({a}, 0)) if {a} > 0 else 0)"],
]
# Each is its own inverse: the images of x and y, and what it does to their rates.
MAPS = [
    (("-x", "-y"), ("-{0}", "-{1}")),
    (("-x", "y"), ("-{0}", "{1}")),
    (("y", "x"), ("{1}", "{0}")),
    (("y/2", "2*x"), ("{1}/2", "2*{0}")),
    (("1 - x", "y"), ("-{0}", "{1}")),
]


@dataclass(frozen=True)
class Case:
    rates: tuple[str, str]
    images: tuple[str, str]
    turned: tuple[str, str]


def formula(rng, depth):
    if not depth:
        return rng.choice(["x", "y"])
    a, b, d = (formula(rng, rng.randrange(depth) if k else depth - 1) for k in range(3))
    return rng.choice(FORMS).format(a=a, b=b, d=d, c=rng.choice(NUMBERS))


def drawn(seed):
    """A third are symmetric by averaging, a third then get one more term, and a third are raw."""
    rng = random.Random(seed)
    images, turned = rng.choice(MAPS)
    rates = [formula(rng, rng.choice([1, 1, 2])) for _ in "xy"]
    if seed % 3:
        moved = [re.sub(r"\b[xy]\b", lambda m: f"({images[m[0] == 'y']})", f"({r})") for r in rates]
        rates = [f"{r} + ({t.format(*moved)})" for r, t in zip(rates, turned, strict=True)]
    if seed % 3 == 2:
        rates[0] += f" + {rng.choice(['1', '1e-9'])}*{formula(rng, 1)}"
    return Case(tuple(rates), images, turned)


def value(text, x, y):
    """None where it has no real value. The text is this module's own."""
    exact = re.sub(r"(?<![\w.])\d+\.?\d*(e-\d+)?", r"mpf('\g<0>')", text)
    names = {name: getattr(mp, name) for name in FUNCTIONS}
    try:
        found = mp.mpmathify(eval(exact, names | {"x": x, "y": y}))  # noqa: S307
    except ZeroDivisionError:
        return None
    return found if isinstance(found, mp.mpf) and mp.isfinite(found) else None


@mp.workdps(80)
def fails_at(case, x, y):
    # A nudge keeps the state off the switches, where a value is a convention.
    x, y = mp.mpf(x) + mp.mpf("1.3e-40"), mp.mpf(y) + mp.mpf("2.9e-41")
    here = [value(rate, x, y) for rate in case.rates]
    there = [value(rate, *(value(image, x, y) for image in case.images)) for rate in case.rates]
    if None in here or None in there:
        return None not in here
    expected = [value(each.format("x", "y"), *here) for each in case.turned]
    return any(abs(a - b) > 1e-35 * (1 + abs(a)) for a, b in zip(there, expected, strict=True))


def judged(seed):
    """The outcome, after "false" if the judge contradicts it."""
    case, rng = drawn(seed), random.Random(seed)
    try:
        found = check(
            dict(zip("xy", case.rates, strict=True)), "x -> {}, y -> {}".format(*case.images)
        )
    except InputError:
        return "refused"
    if found.outcome == "broken":
        return "broken" if fails_at(case, *found.failure.state.values()) else "false broken"
    states = [[rng.gauss(0, size) for _ in "xy"] for size in (0.3, 1, 4) for _ in range(12)]
    if found.outcome == "holds" and any(fails_at(case, *state) for state in states):
        return "false holds"
    return found.outcome.value


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    outcomes = {seed: judged(seed) for seed in range(first, first + count)}
    print(Counter(outcomes.values()))
    print({seed: each for seed, each in outcomes.items() if each not in ("holds", "broken")})
