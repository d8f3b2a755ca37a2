"""What DBCSC and HSC share: their parameters as a model, the search, admission and advice."""

from collections.abc import Collection
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from ..graph import Features, Network
from ..graph.messages import warn
from ..mining.budget import Budget
from ..mining.density.admission import admit
from ..mining.density.parts import mine
from ..mining.density.problem import Model
from ..mining.density.search import FoundWithLinks
from ..mining.found import Found
from ..mining.thresholds import as_floor
from ..plugins import Selection
from ..plugins import density as builtin
from .base import GraphClusterer
from .checks import check_number, check_redundancy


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

    min_dims: int
    vertex_overlap: float
    dim_overlap: float
    ties: str
    network_: Network
    clusters_: list[Any]
    _backbone: Any

    def check_parameters(self) -> None:
        check_number(self.min_dims, "min_dims", Integral, 0)
        check_redundancy(self)

    def parameter_grid(
        self, graph: Any = None, fixed: Collection[str] = ()
    ) -> list[dict[str, list[Any]]]:
        return [
            {"n_hops": [1, 2], "min_samples": [3, 5, 8], "min_dims": [1, 2, 4], "ties": ["first"]}
        ]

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
        self._model, self._types, self._backbone = model, types, found.backbone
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
        is_giant = (2 * sizes > totals[types]) & (sizes >= 50) & (np.diff(found.dim_indptr) > 0)
        if is_giant.any():
            giant = np.flatnonzero(is_giant)[sizes[is_giant].argmax()]
            own = types[giant]
            of_type = f" of type {network.type_names[own]!r}" if len(totals) > 1 else ""
            warn(
                f"One giant cluster holds {sizes[giant]:,} of the {totals[own]:,} vertices"
                f"{of_type}. For smaller ones, raise min_samples or min_dims, or lower eps or "
                "n_hops. If zeros in the features mean 'absent', pass missing_values=0.",
            )

    def empty_hint(self, network: Network) -> str:
        """Which parameter to move when there is no cluster."""
        if not network.adjacency.nnz:
            return "The graph has no edges."
        if self.min_dims > 1:
            return f"Lower min_dims from {self.min_dims}, or else lower min_samples or raise eps."
        return "No vertices have enough neighbours: lower min_samples, or raise eps or n_hops."
