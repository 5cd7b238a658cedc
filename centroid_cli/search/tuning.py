"""The constants of `auto` that were tuned.

They are read where they are used, so that a test or a comparison can set one for a run:
`python -m benchmarks.compare . .:FIRST_REACH=0.3`. Lengths are shares of the variables' widths.
"""

# The opening
STAR_RADIUS = 0.25  # far enough to see the trend under ripples
FIRST_REACH = 0.15  # the first step of a descent from a new start
CONSTRAINED_REACH = 0.5  # Constraints stop a long first step where it should stop.
WIDE_VARIABLES = 10  # up to which a run opens with a trust region; its models learn too slowly in more
FEW_VARIABLES = 4  # in which points soon lie dense. With constraints, a run opens wide only in so few.

# The stages' shares of the evaluations, where CMA-ES has 1
LEADING_TURNS = 10  # of the multistart, since a few descents solve most smooth problems
LEADING_SHARE = 4.0
WIDE_TURNS = 2  # of those, which begin with a trust region
LEAST_MULTISTART_SHARE = 0.1  # on a rugged surface, where each descent ends in a new basin
FREE_HOPS_SHARE = 0.15  # Without constraints, CMA-ES does most of their job.
SEPARABLE_SHARE = 10.0  # of the axis search, which is the best stage on a sum of terms in one variable each
COUPLED_SHARE = 0.03
WIDE_STEPS_SHARE = 5.0  # among jumps, while they gain
PLAIN_STEPS_SHARE = 2.0  # the same under noise alone, and on grids, where the rounding of steps is luck
CROSSING_SHARE = 6.0  # once the search has stalled at a constraint that only passes or fails
SCAN_SHARE = 6.0  # of a fit's scans, which are soon over
# A surrogate takes as long as many cheap evaluations, and late in a run it gains no more than they do.
EVALUATIONS_PER_SURROGATE = 200.0
EVALUATIONS_PER_NEEDED_SURROGATE = 40.0  # on grids and on formulas, where no other method takes their place
SURROGATE_CREDIT = 150.0  # beyond those
MANY_BASINS = 0.3  # share of the descents that fall into a known basin, at most
LATE = 100  # evaluations per variable

# When a descent is given up or left to the polish
LEAST_DESCENT_PROGRESS = 0.1  # An iteration that closes less of the gap to the best point ends a descent.
KEPT_PROMISE = 0.9  # A line search that gains more of its promise met no curvature, so more may come.
SETTLED_GAIN = 1e-5  # the relative gain of an iteration below which the rest is left to the polish
FIRST_POLISH = 3.0  # The last digits wait until the run is so many times as long as its opening.
POLISH_PAUSE = 10.0  # times its own cost. On a rugged surface, the next best point undoes each polish.
ROUGH_POLISH = 3.0  # a further factor until LATE, on a surface that is not smooth: wide steps gain more
DIFFERENCES_EVERY = 3  # descents under noise. They are better in narrow valleys, and trust regions elsewhere.

# Descents by differences
MOST_SOFTENING = 10.0  # of BFGS's first guess, in one step
FREE_DAMPING = 0.02  # Powell's, where there is no constraint: how far one step may lower a curvature
REFINEMENT_WORTH = 0.15  # share of a step's gain for which a further trial on its line is made
SECOND_ORDER_CORRECTIONS = 3  # onto curved constraints, and one more for every three variables
NEAR_PROMISE = 0.03  # of f. So near the end, a feasible point is worth a correction.
LONGEST_BEND = 0.75  # of a fit's correction, relative to its step; a longer one is no second-order term

# CMA-ES. These gain only on rugged surfaces, after some hundreds of evaluations per variable.
GAINING_EVOLUTION = 5.0  # times its share, which is added while it finds the best points
EXTRA_DAMPING = 1.2  # of the radius, since mirrored pairs cancel and would shrink it early
EXTRA_LEARNING = 1.5  # of the shape, since perpendicular directions tell more than independent ones
BOUND_RANK_PENALTY = 0.3  # share of all places that a point loses for being one spread beyond a bound
DESCENT_SHRINKAGE = 1e-2  # of a run's radius, between the descents that try to finish it sooner

# Corrections onto the constraints
CORRECTIONS, EQUALITY_CORRECTIONS = 2, 6  # of a step on a surrogate: with inequalities alone, and otherwise
CONTRACTION = 0.7  # what each may leave of the violation, for another to follow
RESTORATION_DAMPING = 1e-2  # Without it, constraints that are nearly parallel would ask for a huge step.

# Trust regions
LARGEST_RADIUS = 0.5
POINTS_PER_VARIABLE = 6  # in a surrogate, at most
GOOD_STEP = 0.7  # share of its promise that a step must keep for the radius to grow
GOOD_ROUGH_STEP = 0.4  # the same on a surface that is not smooth, where a small radius is a trap
POOR_STEP = 0.1  # the share for the radius to stay
SHAPE_RATE = 0.2  # at which the ball stretches along a valley
MOST_RADIUS_CUT = (
    12  # of the radius among jumps, walls or failures, after which a fresh wide start gains more
)
# share of the run's whole fall, per width of the radius, that 2 n + 2 rough steps must gain
LEAST_ROUGH_PROGRESS = 0.5
SURROGATE_OUTLIER = 4.0  # times the median miss of a surrogate, from which a point is left out of it
CELL_PATIENCE = 0.7  # cells of the grids without a gain, per variable on a grid
LEADING_CELL_PATIENCE = 3.0  # the same at the run's best point

# Choices
CHOICE_SHARE = 8.0  # of the stage that tries other words, at first
CHOICE_FADING = 4.0  # of its fresh starts, after which that has halved
CHOICE_RESTARTS = 4  # after which each rival word is solved a second time

# Random models. Lengths in a cloud are in units of its own spread.
FIRST_CLOUD = 0.2  # its spread, in widths
SCOUT_CLOUD = 0.1
CLOUD_REACH = 2.0  # squared distance of a typical draw, at which an older draw has half its weight
LAST_CLOUD_WIDENING = 2.0  # of those weights in the last move, whose higher terms can follow f further
FIRST_CLOUD_RISE = 4.0  # of f across a cloud that has settled, in units of the noise
CLOUD_SHRINKAGE = 0.7  # in one batch, at most
CLOUD_GROWTH = 1.2
CLOUD_SHAPE_RATE = 0.3
SCOUT_SHARE = 0.4  # of the draws, until a scout has come back to the leader's basin
SCOUT_DRAWS = 30  # per variable, after which a scout is compared with the leader

# Fronts. A stage's share is its claim where the gaps have 1. Gains are in units of the front's extent.
FRONT_RADIUS = 0.2  # of a pursuit, unless a gap sets it
SHORT_PURSUIT = 2  # steps, in a gap or at the rim
LONG_PURSUIT = 4  # steps elsewhere, and one more for each variable
LEAST_FRONT_SHARE = 0.08  # of the gaps, the rim and the depth. The last two have 1 more while they gain.
FIRST_END_GAIN = 0.01
ENDS_SHARE = 0.2
ENDS_FADING = 2.0  # visits to each end, after which that has halved
CHEBYSHEV_AUGMENTATION = 0.05  # the weight of the objectives' sum beside their largest
GAPS_SHARE = 3.0  # times how often they are filled, up to 1. On a grid, most gaps are empty for good.
GAP_BOX_THICKNESS = 0.25  # of a gap's length, which is added to each side of its box
GAP_RETRY_WEIGHT = 0.4  # of its width, for which a gap counts after each try in vain
AREA_WEIGHT = 2.0  # in a gap's width, beside its length
SEAM_WEIGHT = 2.0  # of a gap between two words of a choice
HALVING_FROM = 2.0  # multiples of LATE, from which the point halfway is tried before a surrogate
RIM_REACH = 0.4  # from a point of the front to its target, at most
RIM_STRETCH = 20.0  # of the objective that a step gives up, at most, unless its spread is more
RIM_TRIES = 6  # targets in a turn, until one is worth an evaluation
RIM_ROOM = 0.7  # of its reach, from which a target is far enough from all points
DEPTH_GAIN = 0.03  # of the distance between neighbours
LEAPS_SHARE = 0.25
LATE_LEAPS = 0.7  # more, once the gaps are so narrow that a missing piece would matter more
LEAPS_ALONG_THE_FRONT = 0.3  # share of the leaps that follow the line of the front
SHORT_LEAPS = 0.3  # share of the others that are short, and move all variables
PURSUED_LEAPS = 0.45  # share of those that land behind the front
OTHER_VIEW_SHARE = 0.15  # of their shares, for the stages whose scale suits the front less
OTHER_CHOICES_SHARE = 1.5
ONE_OBJECTIVE_SHARE = 0.12  # of the searches for one objective, together
CORRECTION_OVERSHOOT = 0.3  # of a violation, by which a correction aims inside the inequality
