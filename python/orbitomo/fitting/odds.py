"""The prior odds of each kind of hypothesis, as natural logarithms. 0 is the plainest of its kind.

They say how often such a case is met, and how much of the model's own error it could imitate.
They were set by hand, on simulated maps from three models of scattering.
"""

# On atoms. The plainest is a π level of the theory, within the theory's usual errors.
SIGMA_OR_METAL_LEVEL = -3.0
# The odds of the n-th level from the gap are n to this power.
PER_LOG_RANK = -1.5
ONE_OF_A_DEGENERATE_LEVEL = -4.0
# The score itself charges these for their freedom, so their odds are nearly even.
WIDE_ERRORS = -0.2
LOPSIDED = -0.55
FREE_PI = -1.0
# For a free orbital, times the square of the part of it that is not its nearest level.
UNLIKE_ANY_LEVEL = -16.0
FREE_SIGMA = -6.0
# Times their share. In place of p functions, they draw a scattered π orbital better than it does
# itself. The levels that they really make lie far below the gap.
MADE_OF_S_FUNCTIONS = -20.0
# For each level beyond the first.
FURTHER_LEVEL = -5.0
# In its place if the level is fixed: the price of a share that is known to a twentieth.
FURTHER_SHARE = -2.0

# Without atoms. The plainest is a flat honeycomb with two mirrors.
MISSING_MIRROR = -3.0
OFF_LATTICE = -3.0

# The geometry. The plainest is the one that was given, or else a flat one.
# For each way in which it is bent. It includes the price of the bend's size.
BENT = -2.0
# The surface draws a molecule's ends towards it more often than it pushes them away.
ENDS_UP = -0.5

# The final state. The plainest is the plane wave. Each other has this for each map, as the price
# of that map's own parameters, which the score leaves out.
BEYOND_PLANE_WAVE = -1.0

# The layer. The plainest is one flat orientation, along the axes of the molecule's file. The
# features are domains, a tilt and other axes; they often come together.
FIRST_FEATURE_OF_LAYER = -4.0
FURTHER_FEATURE_OF_LAYER = -2.0
# A substrate that has rotational domains nearly always has a mirror too.
BOTH_KINDS_OF_DOMAINS = -0.5
# In the cell. It has to cost more than any domains that two molecules can imitate.
SECOND_MOLECULE = -1.0
