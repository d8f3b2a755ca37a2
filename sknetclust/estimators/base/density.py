"""What DBCSC and HSC share: their parameters as a model, the search, admission and advice."""

from collections.abc import Collection
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from ...aliases import GraphLike
from ...checks import check_number
from ...graph import Features, Network
from ...graph.core.messages import warn
from ...mining.budget import Budget
from ...mining.density.admission import admit
from ...mining.density.components import mine
from ...mining.density.problem import Model
from ...mining.density.search import FoundWithLinks
from ...mining.found import Found
from ...mining.thresholds import as_floor
from ...plugins import Selection
from ...plugins import density as builtin
from . import grids, hints
from .checks import check_redundancy
from .clusterer import GraphClusterer


class DensityClusterer(GraphClusterer):
    builtin_plugins = ("sknetclust.plugins.density",)
    default_quality = "area"
    default_pruning = (
        "anti_monotonicity",
        "too_few_dims",
        "quality_bound",
        "redundant_subtree",
        "all_dims_at_once",
    )

    _has_types: ClassVar[bool] = False

    eps: Any
    min_dims: int
    vertex_overlap: float
    dim_overlap: float
    ties: str
    network_: Network
    _backbone: Any

    def check_parameters(self) -> None:
        check_number(self.min_dims, "min_dims", Integral, 0)
        check_redundancy(self)

    def parameter_grid(
        self, graph: GraphLike | None = None, fixed: Collection[str] = ()
    ) -> list[dict[str, list[Any]]]:
        grid: dict[str, list[Any]] = {"n_hops": [1, 2], "ties": ["first"]}
        if graph is None:
            return [grid | {"min_samples": [3, 5, 8], "min_dims": [1, 2, 4]}]
        network = self.read_quietly(graph)
        is_typed = self._has_types and len(network.type_names) > 1
        codes = range(len(network.type_names)) if is_typed else [None]
        for name, values_of in ("min_samples", grids.neighborhood_sizes), ("eps", grids.widths):
            values = [values_of(network, code) for code in codes]
            grid[name] = grids.by_type(network, values) if is_typed else values[0]
        if not grids.is_auto(self.eps):
            del grid["eps"]
        n_dims = network.type_dims.sum(axis=1).max() if is_typed else network.type_dims.shape[1]
        grid["min_dims"] = grids.dim_counts(n_dims)
        if (self.vertex_overlap, self.dim_overlap) == (0.5, 0.5):
            grid.update(vertex_overlap=[0, 0.25, 0.5], dim_overlap=[0, 0.25, 0.5])
        return grids.by_zero_meaning(grid, self, network)

    def _search(
        self,
        network: Network,
        types: np.ndarray,
        selection: Selection,
        budget: Budget,
        quality_scale: np.ndarray,
        **by_type: np.ndarray,
    ) -> FoundWithLinks:
        """Run the search. ``by_type`` has the fields of `Model` that have one row a type."""

        model = Model(
            **by_type,
            min_dims=self.min_dims,
            vertex_overlap=as_floor(self.vertex_overlap),
            dim_overlap=as_floor(self.dim_overlap),
            keeps_ties=self.ties == "keep",
            quality_scale=quality_scale if selection.quality is builtin.QUALITY else None,
            has_foreign_rules=any(rule not in builtin.RULES for rule in selection.rules),
        )
        found = mine(type(self).__name__, network, types, model, selection, budget)
        self._model, self._types, self._backbone = model, types, found.path_clusters
        self._warn_if_giant(found, network)
        return found

    def _admit_typed(
        self, features: Features | None, edges: sparse.csr_array, types: np.ndarray
    ) -> sparse.csr_array:
        clusters = [(cluster.vertices, cluster.dims) for cluster in self.clusters_]
        types = np.concatenate([self._types, types])
        return admit(self.network_, features, edges, types, self._model, clusters, self._backbone)

    def _warn_if_giant(self, found: Found, network: Network) -> None:
        """Warn if a cluster with dimensions holds most of a sizeable type."""
        sizes, totals = np.diff(found.vertex_indptr), np.bincount(self._types)
        types = self._types[found.vertices[found.vertex_indptr[:-1]]]
        giant = hints.giant(sizes * (np.diff(found.dim_indptr) > 0), totals[types])
        if giant is None:
            return
        own, members = types[giant], found.vertex_lists()[giant]
        n_hops, min_samples = int(self._model.n_hops[own]), int(self._model.min_samples[own])
        near = hints.typical_neighborhood(network.adjacency, members, n_hops)
        options = hints.either(
            "n_hops=1" * (n_hops > 1 and len(totals) == 1),
            f"min_samples={max(near // 3, 2 * min_samples)}",
            "eps='2%'" if grids.is_auto(self.eps) else "a smaller eps",
        )
        of_type = f" of type {network.type_names[own]!r}" if len(totals) > 1 else ""
        warn(
            f"One giant cluster holds {sizes[giant]:,} of the {totals[own]:,} vertices{of_type}. "
            f"For smaller ones, try {options}.{hints.zeros(self, network)}"
        )

    def empty_hint(self, network: Network) -> str:
        if not network.adjacency.nnz:
            return "The graph has no edges."
        n_hops, min_samples = int(self._model.n_hops.min()), int(self._model.min_samples.max())
        linked = np.flatnonzero(np.diff(network.adjacency.indptr))
        near = hints.typical_neighborhood(network.adjacency, linked, n_hops)
        options = hints.either(
            f"min_dims={self.min_dims // 2}" * (self.min_dims > 1),
            f"min_samples={max(min(near // 2, min_samples - 1), 2)}" * (min_samples > 2),
            "n_hops=2" * (n_hops == 1),
            "eps='45%'" if grids.is_auto(self.eps) else "a larger eps, such as '20%'",
        )
        return f"No vertices have enough neighbours that are alike. Try {options}."

    def overlap_hint(self) -> str:
        return hints.by_redundancy(self)
