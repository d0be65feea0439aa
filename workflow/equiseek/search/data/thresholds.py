"""The numbers that a recording's verdict depends on, each with its reason.

Lengths are in units of the cloud's spread. Limits that only bound the work stand where they apply.
"""

# The verdict
ERROR_RATE = 0.05  # of all the intervals of one group together
NARROW = 0.1  # no symmetry is claimed unless an asymmetry of this size is ruled out
SLIGHT = 2 * NARROW  # the most by which a group is broken and still called near
MIN_COVERAGE = 0.4  # an orbit and its image can overlap only in part, and still test a map there
ALIKE = 3  # asymmetries within this factor may have one cause, so they make one near group
DISTINCT = 0.2  # maps nearer than this, in their largest entry, are one
FEWEST_JUMPS = 4  # fewer could be accidents of the recording

# The same for the motion's distribution, on whose scale a plainly lopsided motion is 15% or 30% off
NARROW_DISPLACEMENT = 0.05  # for a claim that rests on it alone
SLIGHT_DISPLACEMENT = 0.1

# The kind of motion
NOISE_DRIVEN = 0.1  # the share of the change that no model explains
MANY_KICKS = 20  # jumps that follow no rule
FORGOTTEN = 0.25  # the correlation that may be left after a tenth of the recording
STEADY = 1.6  # the ratio of the mean squares in the two halves of the runs
REPEATS = 0.05  # the mean squared change over one period, where chance gives 2
OFF_THE_CYCLE = 0.02  # the least share of the samples that can tell of more than one orbit
SCALES_APART = 4  # the ratio of two lags that each get a model

# Many sensors
MOST_STATES = 12
THIN = 0.05  # the variance of a mode of the standardised columns, below which it may be noise
CLEAR_GAP = 10  # the ratio of two modes' variances, at which the weaker can be cut off

# The error bars
FINEST_DISPLACEMENT = 5e-3  # on a clean cycle, rounding alone would be significant
FINEST = 2e-3  # filters and sampling err by about this share, in ways that resampling cannot see
SCALE_ERROR = 0.1  # noise, and a spread that is itself measured, blur the size of a break
# For each lag: the mapped windows lie off the recorded ones, where the data leave the model some
# freedom. It is greatest beside a thin attractor, where estimates can be off by a factor of two.
LAG_ERROR = 0.15
NEIGHBOURS = 32  # enough for each half of the data to have some

# The model
GOOD_ENOUGH = 0.03**2  # a model that leaves this share of the change unexplained lacks no variable
# More lags always average away some noise. They must do much better than that to be used, since a
# long window can also take a constant bias for a hidden variable.
WORTH_A_LAG = 2.0
NOISIEST_RATES = 0.25  # of their mean square; beyond it, noise cannot be told from hidden variables
# One lag on, the mean squared change has reached this share of its peak. For a sine wave that is
# an eighth of the period.
LAG_SHARE = 0.15

# Too little to go on
SAMPLES_PER_VARIABLE = 60
SHORTEST_PATH = 8  # for each variable: about two turns of a loop in the plane
SAME_PLACE = 0.05  # states nearer than this are the same, for smoothness and for a closed orbit
CELL = 0.3  # of the grid on which the visited space is counted
