"""The linear forms of a function that is known only by its values.

Seen from far enough, a term such as tanh(a·x + b) or sign(a·x + b) is a step across a plane. Steps
are found by zooming in along random chords. Where a step is half done, on n parallel lines, gives
its plane, and the width of the step gives the size of a. These are the forms that a text shows, so
they lead to the same frame and the same candidates.
"""

from dataclasses import dataclass, replace

import numpy as np

from equiseek.dynamics.fields import Field, Frame, Framed
from equiseek.search.equations.sampler import Sampler
from equiseek.search.equations.text.hidden import Hidden, relabellings_of_forms

RADII = (3, 1e2, 1e4, 1e6)  # of the chords
CHORDS, PIECES, AT_ONCE = 8, 32, 24
ZOOMS = 10  # each is eightfold
MOST_PLANES, MOST_PASSES, MOST_FRAMES = 200, 12, 4
LEAST_STEP = 1e-4  # as a share of the rates near the centre
BESIDE = (-100, -30, 10, 30, 100)  # reaches; a difference that spans a jump is outvoted
SAME = 1e-5  # what is measured of two forms that a symmetry exchanges


@dataclass(frozen=True)
class Steps:
    """Each lies within `middles` ± `reaches`, and is flat beyond."""

    middles: np.ndarray
    reaches: np.ndarray
    are_jumps: np.ndarray

    def __len__(self) -> int:
        return len(self.middles)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Steps":
        return Steps(self.middles[chosen], self.reaches[chosen], self.are_jumps[chosen])

    def off(self, rows: np.ndarray) -> "Steps":
        """Those that lie on none of these planes."""
        levels = self.middles @ rows[:, :-1].T + rows[:, -1]
        return self[(np.abs(levels) > np.abs(self.reaches @ rows[:, :-1].T)).all(axis=1)]


@dataclass(frozen=True)
class Profile:
    """The rates along lines through steps, without the slope beside each. A place is in reaches."""

    field: Field
    middles: np.ndarray
    reaches: np.ndarray
    halfway: np.ndarray
    slopes: np.ndarray
    heights: np.ndarray

    @classmethod
    def along(cls, field: Field, middles: np.ndarray, reaches: np.ndarray) -> "Profile":
        far_low, low, high, far_high = (field.value(middles + k * reaches) for k in (-2, -1, 1, 2))
        slopes = (far_high - high + low - far_low) / 2
        return cls(field, middles, reaches, (high + low) / 2, slopes, high - low - 2 * slopes)

    def rises(self, places: np.ndarray) -> np.ndarray:
        values = self.field.value(self.middles + places[..., None] * self.reaches)
        return np.asarray(values - self.halfway - places[..., None] * self.slopes)

    def reaching(self, levels: float | np.ndarray) -> np.ndarray:
        """By bisection, where each step reaches a share of its height, within ±1/2."""
        places = np.zeros(np.broadcast_shapes(self.middles.shape[:-1], np.shape(levels)))
        targets = levels * np.vecdot(self.heights, self.heights)
        for change in 0.5 ** np.arange(1, 44):
            is_past = np.vecdot(self.rises(places), self.heights) > targets
            places += np.where(is_past, -change, change)
        return places


def measured_relabellings(
    sampler: Sampler, frame: Frame, affine: bool, clock: float | None
) -> Hidden | None:
    """If the last variable is the time, `clock` is its natural size.

    In a poor frame, planes lie too close to be told apart. So each result is measured again in the
    frame that it gives.
    """
    sampler, n = replace(sampler, rng=np.random.default_rng(0)), len(frame.centre)
    found = None
    for _ in range(MOST_FRAMES):
        rows = _planes(sampler, frame, np.arange(n) < n - (clock is not None))
        if not 0 < len(rows) < MOST_PLANES:
            break
        rows = np.r_[rows, np.eye(1, n + 1, n - 1) / clock] if clock else rows
        found = relabellings_of_forms(rows, sampler.field, frame, affine, SAME)
        if not (found and found.frame and sampler.is_finite_in(found.frame)):
            break
        change, frame = frame.axes_of(found.frame, found.frame.centre), found.frame
        if np.linalg.cond(change) < 3:
            break
    return found


def jumps_beyond(sampler: Sampler, frame: Frame, known: np.ndarray) -> bool:
    """Whether the field jumps anywhere but on the known planes, given as rows [a | b]."""
    steps = _steps(sampler, frame, RADII[0], np.ones(len(frame.centre), bool))
    return bool(steps.off(known @ frame.homogeneous[0]).are_jumps.any())


def _planes(sampler: Sampler, frame: Frame, varies: np.ndarray) -> np.ndarray:
    """As rows [a | b] on the user's variables. Chords are drawn until they show no new plane."""
    field, rows = Framed(sampler.field, frame), np.empty((0, len(varies) + 1))
    for radius in RADII:
        for _ in range(MOST_PASSES):
            steps, before = _steps(sampler, frame, radius, varies), len(rows)
            while len(steps := steps.off(rows)) and len(rows) < MOST_PLANES:
                for k, row in enumerate(_forms_of(field, steps[:AT_ONCE], varies)):
                    if np.isfinite(row).all() and len(steps[k : k + 1].off(rows)):
                        rows = np.r_[rows, row[None]]
                steps = steps[AT_ONCE : None if len(rows) > before else 0]
            if len(rows) == before:
                break
    return np.asarray(rows @ frame.homogeneous[1])


def _steps(sampler: Sampler, frame: Frame, radius: float, varies: np.ndarray) -> Steps:
    """In each piece of a chord, the sharpest bend, if it keeps its size under two zooms."""
    field = Framed(sampler.field, frame)
    ends = sampler.draw(frame, 2 * CHORDS, np.where(varies, radius, 1))
    starts, ends = ends[: len(ends) // 2], ends[len(ends) // 2 :][: len(ends) // 2]
    cuts = starts + np.linspace(0, 1, PIECES + 1)[:, None, None] * (ends - starts) * varies
    middles = ((cuts[1:] + cuts[:-1]) / 2).reshape(-1, len(varies))
    halves = ((cuts[1:] - cuts[:-1]) / 2).reshape(middles.shape)
    sizes = np.median(np.abs(field.value(sampler.draw(frame, 16))), axis=0) + 1e-300

    shares, count = np.linspace(-1, 1, 17), len(middles)
    bends, zooms, going = np.zeros(count), np.zeros(count, int), np.arange(count)
    for _ in range(ZOOMS):
        values = field.value(middles[going] + shares[:, None, None] * halves[going]) / sizes
        found = np.nan_to_num(np.abs(np.diff(values, 2, axis=0))).max(axis=2)
        sharpest = found.max(axis=0)
        # A smooth bend falls 64 times in a zoom, a kink 8 times, and a pole grows.
        stays = (sharpest > bends[going] / 3) & (sharpest > LEAST_STEP)
        stays &= (sharpest < 3 * bends[going]) | (zooms[going] == 0)
        going, places = going[stays], 1 + found.argmax(axis=0)[stays]
        middles[going] += shares[places, None] * halves[going]
        halves[going] /= 8
        bends[going], zooms[going] = sharpest[stays], zooms[going] + 1
    are_jumps = zooms == ZOOMS
    reaches = halves * np.where(are_jumps, 8.0 ** (ZOOMS - 2), 64)[:, None]
    return Steps(middles, reaches, are_jumps)[zooms >= 2]


def _forms_of(field: Field, steps: Steps, varies: np.ndarray) -> np.ndarray:
    """A row [a | b] for each step, which is NaN unless the step lies on a plane.

    With a·reach = 1, a line that is moved by d meets the plane sooner by a·d.
    """
    middles, reaches = steps.middles, steps.reaches
    apart = np.linalg.norm(reaches, axis=1, keepdims=True) / 10 / varies.sum() ** 0.5
    moves = np.r_[np.zeros((1, len(varies))), np.diag(varies)][:, None] * apart
    places = Profile.along(field, middles + moves, reaches).reaching(0)
    # Once more on lines farther apart, and centred on the plane so that slow tails cancel.
    wider = np.where(steps.are_jumps, 2000, 30)
    places, apart = places[0] + wider * (places - places[0]), wider[:, None] * apart
    lines = middles + wider[:, None] * moves + places[..., None] * reaches
    places += Profile.along(field, lines, reaches).reaching(0)
    normals, points = (places[0] - places[1:]).T / apart, middles + places[0, :, None] * reaches
    is_flat = np.abs(np.vecdot(normals, reaches) - 1) < np.where(steps.are_jumps, 1e-8, 1e-5)

    profile = Profile.along(field, points, reaches)
    quartiles, heights = profile.reaching(np.array([[-0.25], [0.25]])), profile.heights
    widths = np.abs(quartiles[1] - quartiles[0])
    # Where a second step lies within reach, the middle half rises in another direction.
    stray = np.diff(profile.rises(quartiles), axis=0)[0] - heights / 2
    is_alone = np.vecdot(stray, stray) < SAME**2 * np.vecdot(heights, heights)
    is_flat &= steps.are_jumps | is_alone
    beside = field.jacobian(points + np.multiply.outer(BESIDE, reaches))
    lengths = _length_of_a_jump(np.median(beside, axis=0), normals, heights)
    widths = np.where(steps.are_jumps, lengths, widths)
    rows = np.c_[normals, -np.vecdot(normals, points)] / widths[:, None]
    return np.where(is_flat[:, None], rows, np.nan)


def _length_of_a_jump(slopes: np.ndarray, normals: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """A jump has no width. It gets the distance across its plane over which the linear terms change
    as much, since every symmetry keeps that.
    """
    slopes = np.nan_to_num(slopes)
    paces = np.abs(np.linalg.eigvals(slopes)).max(axis=1)
    paces[paces < 1e-6 * np.abs(slopes).max(axis=(1, 2)) + 1e-300] = 1
    paces = 2 ** np.round(np.log2(paces) + 0.3)  # alike for all planes, to the last digit
    now = np.abs(np.vecdot(normals, heights))
    later = np.abs(np.vecdot(normals, np.vecdot(slopes, heights[:, None]))) / paces
    return np.asarray(np.where(now > 1e-4 * later, now, later) / paces)
