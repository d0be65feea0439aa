"""Random cubic systems with a planted group, in mixed units and with two variables sheared."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from equiseek.groups.closure import TooLarge, close

LARGEST_ORDER = 48
DEGREES = (1, 2, 3, 3)  # of the random terms, which repeat for a larger system
LENGTH_DECADES, TIME_DECADES = 0.5, 1.5  # by which a unit may differ from 1


def random_system(n: int, seed: int) -> dict[str, str]:
    """A few random terms are summed over a random group of signed permutations.

    Each variable also decays by its cube. The group is then disguised by x₁ = u₁ + s·u₂, and by a
    random unit for each variable and for the time.
    """
    rng = np.random.default_rng([n, seed])
    group = _random_group(n, rng)
    terms = [defaultdict[tuple[int, ...], float](float, {(k,) * 3: -1.0}) for k in range(n)]
    links = [(k, np.array([(k + 1) % n])) for k in range(n)]  # so that no variable stands alone
    drawn = [(rng.integers(n), rng.integers(n, size=d)) for d in np.resize(DEGREES, 4 + n // 2)]
    for row, factors in [*links, *drawn]:
        coefficient = round(rng.choice([-1, 1]) * rng.uniform(0.2, 1), 2)
        images = defaultdict[tuple[int, tuple[int, ...]], float](float)
        for matrix in group:
            places, signs = np.abs(matrix).argmax(axis=1), matrix.sum(axis=1)
            monomial = tuple(sorted(places[factors].tolist()))
            images[places[row], monomial] += signs[row] * signs[factors].prod()
        for (place, monomial), total in images.items():
            if total:
                terms[place][monomial] += np.sign(total) * coefficient
    return _disguised(terms, rng)


def _random_group(n: int, rng: np.random.Generator) -> np.ndarray:
    """From one or two generators, with from 2 to `LARGEST_ORDER` elements."""
    while True:
        generators = [np.eye(n)[rng.permutation(n)] * rng.choice([-1, 1], n)]
        if rng.random() < 0.5:
            generators.append(np.eye(n)[rng.permutation(n) if n < 5 else np.arange(n)] * -1)
        try:
            if len(group := close(np.array(generators), LARGEST_ORDER)) > 1:
                return group.matrices
        except TooLarge:
            continue


def _disguised(
    terms: Sequence[Mapping[tuple[int, ...], float]], rng: np.random.Generator
) -> dict[str, str]:
    n = len(terms)
    units = [f"{10**power:.2g}" for power in rng.uniform(-LENGTH_DECADES, LENGTH_DECADES, n)]
    pace, shear = f"{10 ** rng.uniform(-TIME_DECADES, TIME_DECADES):.2g}", f"{rng.random():.2f}"
    plain = [f"(x{k + 1}/{unit})" for k, unit in enumerate(units)]
    plain[0] = f"({plain[0]} - {shear}*{plain[1]})"
    rates = [
        " + ".join(
            "*".join([f"({value:.2f})", *(plain[k] for k in monomial)])
            for monomial, value in row.items()
        )
        for row in terms
    ]
    rates[0] = f"{rates[0]} + {shear}*({rates[1]})"
    return {f"x{k + 1}": f"{pace}*{units[k]}*({rate})" for k, rate in enumerate(rates)}
