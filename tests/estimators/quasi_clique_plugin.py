"""A plugin for GAMer and MiMAG, and what each of its parts means to their oracles."""

from numba import njit

from sknetclust.plugins import PruningRule, QualityFunction, hookimpl


def bonus(vertices, dims, density):
    return len(vertices) + sum(vertices) % 3


@njit
def without_vertex_2(node):
    for vertex in node.members:
        if vertex == 2:
            return True
    node.drop(2)
    return False


class Plugin:
    @hookimpl
    def sknetclust_quality_functions(self, estimator):
        return [
            QualityFunction("big", score=lambda size, n_dims, density: size**2 * n_dims - 20),
            QualityFunction("unbounded", score_cluster=bonus),
            QualityFunction("bounded", score_cluster=bonus, bound=lambda size, *_: size + 2),
        ]

    @hookimpl
    def sknetclust_pruning_rules(self, estimator):
        return [
            PruningRule("at_most_five", lambda node: len(node.members) > 5),
            PruningRule("stop_at_five", lambda n: len(n.members) == 5 and n.cut_descendants()),
            PruningRule("odd_sizes", lambda node: len(node.members) % 2 == 0 and node.skip()),
            PruningRule("no_such_anchor", lambda n: n.defer(n.members[:1], n.dims)),
            PruningRule("without_2", without_vertex_2),
        ]


PLUGIN_CASES = [
    ({"quality": "big"}, {"score": lambda vertices, dims, _: len(vertices) ** 2 * len(dims)}),
    ({"quality": "unbounded"}, {"score": bonus}),
    ({"quality": "bounded"}, {"score": bonus}),
    ({"pruning": ["default", "at_most_five"]}, {"allows": lambda vertices: len(vertices) <= 5}),
    ({"pruning": ["default", "stop_at_five"]}, {"allows": lambda vertices: len(vertices) <= 5}),
    ({"pruning": ["default", "odd_sizes"]}, {"allows": lambda vertices: len(vertices) % 2}),
    ({"pruning": ["default", "without_2"]}, {"allows": lambda vertices: 2 not in vertices}),
    ({"pruning": ["default", "no_such_anchor"]}, {}),
]
