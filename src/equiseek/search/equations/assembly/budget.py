"""What the number of variables allows each finder to try. It never chooses another path."""

from dataclasses import dataclass
from typing import NamedTuple

from equiseek.answers.element import LARGEST_LISTED

LARGEST_DOUBLE_CHECKED = 8  # up to here, descent runs even without constraints, or after a proof
LARGEST_THOROUGH = 12  # up to here, random starts should reach any symmetry
LARGEST_ALIKE = 100
MOST_CALLS = 8_000_000  # of a function that takes one state at a time, before descent stops
MOST_GENERATORS = 12  # where not every entry may be used


class Patience(NamedTuple):
    """The rounds of descent that may pass before the first new map, and the starts of each."""

    rounds: int
    starts: int = 64


GLANCE, BRIEF, THOROUGH = Patience(1, 16), Patience(2), Patience(48)


@dataclass(frozen=True)
class Budget:
    all_entries: bool  # descent and motions may use every entry of a matrix
    alike: bool  # descent among the maps that treat all cells alike
    after_a_proof: bool  # a descent all the same, to show maps that rounded constants spoil
    patience: Patience

    @classmethod
    def of(cls, n: int, has_equations: bool, reversing: bool, is_brief: bool = False) -> "Budget":
        # A function's Jacobian takes 2n calls.
        most_alike = LARGEST_ALIKE if has_equations else LARGEST_LISTED
        return cls(
            all_entries=n <= LARGEST_LISTED,
            alike=LARGEST_DOUBLE_CHECKED < n <= most_alike,
            after_a_proof=not is_brief
            and n <= (LARGEST_LISTED if reversing else LARGEST_DOUBLE_CHECKED),
            patience=BRIEF if is_brief else THOROUGH,
        )
