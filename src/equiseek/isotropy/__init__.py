"""From a group to its patterns: the subspaces of states that the flow never leaves.

Each subgroup fixes a subspace, and equivariance makes that subspace invariant. They are listed up
to conjugacy, with the equations on each and the blocks of the Jacobian across it. A network also
has balanced partitions, whose cells stay equal with no symmetry behind them.
"""
