"""The numbers that a recording's verdict depends on, each with its reason.

Lengths are in units of the cloud's spread. Limits that only bound the work stand where they apply.
"""

# The verdict
ERROR_RATE = 0.05  # of a group's interval
NARROW = 0.1  # no group is claimed unless one of the two tests rules out a break of this size
TIGHT = NARROW / 2  # the same, for a continuous group, or on the word of the motion alone
CONFIRMABLE = 0.25  # where that test is the motion's, the asymmetry must still be below this
# Where noise drives the motion, the drift must also pass a sharper test. Kicks between two samples
# blur a break, by up to a third, so this stays below SLIGHT.
DRIFT_BOUND = 0.17
CLEARER = 3.5  # times that test's bound: the asymmetry of arbitrary turns, or more
SLIGHT = 2 * NARROW  # the most by which a group is broken and still called near
MIN_COVERAGE = 0.3  # an orbit and its image can overlap only in part, and still test a map there
MIN_COVERED_CHANGE = 0.1  # the share of the squared change that this part must hold
HARDEST = 0.05  # the share of the samples that test a group hardest
DISTINCT = 0.3  # maps nearer than this, in their largest entry, are one
ARCS_PER_VARIABLE = 2  # with fewer, a linear map can carry their starts almost anywhere
STRAY = 0.5  # the share of its own step by which a map may miss those few arcs, and be tested
FEWEST_JUMPS = 4  # fewer could be accidents of the recording
MOSTLY = 0.9  # the share that counts as nearly all

# The error bars
BLOCKS = 24  # of whole runs, or of time
MEMORY = 16  # lags, or two swings: the shortest block that a run is cut into
FINEST = 4e-3  # filters and sampling err by about this share, in ways that resampling cannot see
SCALE_ERROR = 0.1  # a real break is seen a little better or worse than the probes are

# Fitted maps
ROUGH_FIT = 0.1  # errors below this count alike, while a map is still far from its place
NEGLIGIBLE = 0.1  # a part of a fitted generator or delay that is only its error

# The model
SAMPLES = 2400  # enough where noise does not drive the motion: more would repeat their neighbours
MOST_ROWS = 20_000  # that any step looks at
SAMPLES_PER_VARIABLE = 60  # the fewest
EXPLAINED = 0.02  # a model that errs by this share of the change lacks no variable
# More lags always average away some noise. They must do plainly better than that to be used, since
# a long window can also take a constant bias for a hidden variable.
WORTH_A_LAG = 1.3
# One lag on, the mean squared change has reached this share of its peak. For a sine wave that is
# an eighth of the period.
LAG_SHARE = 0.15
NEARLY_LINEAR = 0.1  # the share of the change that the nonlinear terms explain
WEAKLY_NONLINEAR = 0.2  # up to this share, the nonlinear terms are also tested by themselves
LOST_SHARE = 0.02  # of their mean square, that a true group may lose to the errors of its maps
SHARP = 5  # times the model's own error: weaker terms can confirm no continuous group

# The kind of motion
NOISE_DRIVEN = 0.3  # the share of the change that no model explains
FORGOTTEN = 0.25  # the correlation that may be left after a tenth of the recording
STEADY = 1.6  # the ratio of the mean squares in the two halves of the runs
REPEATS = 0.05  # the mean squared change over one period, where chance gives 2
SAME_PLACE = 0.05  # states nearer than this are the same, for smoothness and for a closed orbit
CELL = 0.3  # the side of a bin in which samples are counted

# Many sensors
MOST_STATES = 12
THIN = 0.05  # the variance of a mode of the standardised columns, below which it may be noise
CLEAR_GAP = 10  # the ratio of two modes' variances, at which the weaker can be cut off

GOLDEN = (5**0.5 - 1) / 2  # the share of a turn that is farthest from every simple fraction
