"""The numbers that shape an answer. Those that only tune the speed stand beside their code.

`benchmarks.stages` measures what the rules behind them are worth, and docs/benchmarks/stages.md
has the result.
"""

from typing import NamedTuple

# The graph

WEIGHT_SPREAD = 0.8  # the standard deviation that the logs of a layer's weights are brought to
MOST_WEIGHT_POWER = 4.0  # so that nearly equal values stay nearly equal
FULL_TABLE = 2 / 3  # of all pairs. With more, the values are centred.
SMALL_GRAPH = 300  # vertices, up to which groups that may be chance are the default
NEARLY_A_FOREST = 1 / 3  # of the vertices. With fewer in the 2-core, the same holds.

# The features

N_COMPONENTS = 32  # principal ones
WHITENING = 0.5  # from 0, which keeps their variances, to 1, which makes those equal
N_SHUFFLES = 1000  # which the features must all beat in following the graph
N_NEIGHBORS = 10  # nearest ones
SHARE_KEPT = 0.3  # of a point, when it is smoothed over the graph
FEATURE_DEGREE = 20  # the edges that a vertex's features are worth, at the same log odds
SHARE_OF_LEADING_FEATURES = 0.9  # of all weight
LEAD_OF_FEATURES = 1.1  # the factor by which their score must be higher for them to lead
LEAST_TOLD_BY_EDGES = 0.1  # of the entropy of the groups that the features lead to

# The consensus

HUB_DAMPING = 0.25  # the power of each end's degree by which a weight is divided
HIGHEST_RESOLUTION = 3.0  # of the broad partitions
LOWEST_RESOLUTION = 0.03
RESOLUTION_STEP = 3.0  # the factor between two partitions of one run
SMALLEST_PARTS = 6  # about so many vertices, in the finest partitions
N_LEAVES = 400  # of the tree
SIZE_POWER = 0.75  # in Ward's cost
SMALLEST_COMPONENT = 1 / 40  # of an average group. A smaller one may join any group.

# The block model

RISK = 0.05  # of taking chance for groups
KEPT_GROUPS = 4  # the likeliest ones of a vertex, where it cannot keep all
SETTLED = 0.005  # the change in beliefs or likelihood at which propagation ends
PRIOR_REFITS = 6  # the sweeps after which the groups' centres among the features are found anew
LEAST_SECOND_CHANCE = 0.001  # below which a vertex has no second choice

# The broad levels

MOST_BROAD_LEVELS = 5
NEARLY_ALL = 0.9  # of the vertices. A partition with so large a group is no answer.
PLATEAU = 0.985  # of the highest prominence. The broadest cut that reaches it wins.
PLATEAU_OF_THE_DEEPEST = 0.95  # The deepest significant cut wins from this share on, ...
SHARE_IN_JOINED_GROUPS = 0.025  # ... if its further groups hold so many of the vertices.
LEVEL_RATIO = 1.4  # the least between two levels' numbers of groups
LEAST_SUPPORT = 0.25  # the partitions in a run that a further level must match best
UNSTABLE = 0.7  # the reproducibility of a cut below which the spectrum is consulted
MOST_SPECTRAL_GROUPS = 32
RATE_WITHIN_A_ROLE = 1.5  # times chance. A group with more arcs inside is a community.
SHARE_IN_ROLES = 0.25  # of the arcs

# Known members

CONFIRMING_SHARE = 0.9  # of them, that must fit the groups that are found without them
RARITY_OF_A_STRAY = 3  # A label that is so many times rarer in a group than at home claims nothing.
LEAD_OVER_VOTES = 2.0  # the factor by which the found groups' evidence must exceed the votes'

# A largest size

SHARD = 1 / 4  # of it. A smaller part that may be chance joins another if there is room.

# The finest level

SIMILARITY_POWER = 2.0  # of the cosine
HIGHEST_DENSITY = 0.8  # of the start
NEAR_CLIQUE = 0.7  # a density
WEIGHT_OF_THE_FIT = 1.4  # against the cost of naming the groups
OVERLAP_ROUNDS = 5  # of local search
SIZE_OF_THE_REST = 3  # times the next group's. So large a group is the rest of the graph, ...
DENSITY_OF_THE_REST = 0.1  # ... if it is sparser than this.

# The finest level is the default if its groups are distinct, or few and whole. A doubt is 1 less a
# stability, and a modularity is a share of the most prominent partition's.

DOUBT_OF_DISTINCT = 0.085
MODULARITY_OF_DISTINCT = 0.4
DOUBT_OF_FEW = 0.2
MODULARITY_OF_FEW = 0.9
COVERAGE_OF_FEW = 0.75
FEW_GROUPS = 15
CLOSE_SECOND = 0.95  # of the default's claim


class Allowance(NamedTuple):
    """How often a step is repeated: as often as its cost fits into the work, within two limits.

    Work and cost are counted in matrix entries. The overhead is the cost on the smallest graph.
    """

    work: float
    fewest: int
    most: int
    overhead: float = 0


FULL_EFFORT = 60_000  # the cost beyond which the work shrinks, by the root of the ratio

LEADING_LAYERS = Allowance(5e6, 0, 32)
PILOT_RUNS = Allowance(1.5e6, 1, 8)
COMPONENT_STEPS = Allowance(5e6, 3, 12)
COMPARED_EDGES = Allowance(5e6, 4000, 100_000)
COMPARED_POINTS = Allowance(1e8, 1024, 10**9)
BROAD_RUNS = Allowance(5e6, 3, 96, overhead=30_000)
FINE_RUNS = Allowance(8.4e5, 1, 16, overhead=30_000)
LLOYD_STEPS = Allowance(1.2e6, 0, 3)
FURTHER_NUMBERS = Allowance(1e6, 0, 8)
SWEEPS = Allowance(6e6, 2, 80)
REPLICATES = Allowance(4e5, 1, 8, overhead=40_000)
SWEEPS_OF_A_REPLICATE = Allowance(6e5, 1, 10)
OVERLAP_RUNS = Allowance(3e5, 1, 8, overhead=40_000)
