from math import factorial

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from equiseek.groups.permutations import PermutationGroup, fewer_generators


@given(st.integers(4, 9), st.randoms(use_true_random=False))
def test_swaps_along_a_tree_become_two_generators(count, random):
    swaps = np.tile(np.arange(2 * count).reshape(count, 2), (count - 1, 1, 1))
    for block, swap in enumerate(swaps, 1):
        other = random.randrange(block)
        swap[[block, other]] = swap[[other, block]]
    fewer = fewer_generators(swaps.reshape(count - 1, -1), largest=0)
    assert (len(fewer), PermutationGroup(fewer).order) == (2, factorial(count))
