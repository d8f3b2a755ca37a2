"""A pruning rule of your own: the karate club's two leaders never share a cluster."""

import networkx as nx

from sknetclust import GAMer
from sknetclust.plugins import PruningRule, hookimpl


class CannotLink:
    @hookimpl
    def sknetclust_pruning_rules(self, estimator):
        return [PruningRule("apart", lambda node: 0 in node.members and 33 in node.members)]


model = GAMer(min_dims=0, dims_exponent=0, ties="first")
model.set_params(plugins=[CannotLink()], pruning=["default", "apart"])
print(model.fit(nx.karate_club_graph()).summary()[["vertices", "density"]])
