"""HSC: linked density-based clusters in a network with several vertex types."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from ..aliases import Connectivity, MaxNodes, MissingValues, Pruning, Width
from ..checks import check_number
from ..graph import Features, Network
from ..graph.core.messages import warn
from ..mining.budget import Budget
from ..mining.found import Found
from ..mining.thresholds import as_ceilings
from ..mining.widths import resolve_widths
from ..plugins import Selection
from .base.density import DensityClusterer

if TYPE_CHECKING:
    import pandas as pd


class HSC(DensityClusterer):
    """Find density-based clusters of each vertex type, and the links between them.

    A cluster is as in `DBCSC`, but its paths may also run through the clusters linked to it. Two
    clusters of different types are linked if each makes a part of the other dense.

    Parameters
    ----------
    eps : float, array, "auto", dict by feature, or dict of them by type, default="auto"
        An array has one value for each column, or in a dict, for each of that type's. "auto" takes
        for each type and dimension the distance within which a fifth of the pairs lie.
        A text such as "5%" does the same for that share of the pairs.
    n_hops : int or dict by type, default=2
    min_samples : int or dict by type, default=4
        A vertex counts as its own neighbour. A type that a dict leaves out gets the default.
    min_dims : int, default=1
        The fewest dimensions of a cluster.
    $redundancy
    allow_empty_subspace : bool or "auto", default="auto"
        Whether clusters without dimensions are reported. "auto": for types without attributes.
    $plugins
    $search

    Attributes
    ----------
    $results
    eps_ : ndarray of shape (n_types, n_dims)
        The values used, with the types sorted, and NaN where a type lacks a dimension.
    links_ : sparse array of shape (n_clusters, n_clusters)
        Symmetric.

    References
    ----------
    B. Boden, M. Ester and T. Seidl. Density-Based Subspace Clustering in Heterogeneous Networks.

    Examples
    --------
    >>> from sknetclust import HSC
    >>> from sknetclust.datasets import make_heterogeneous_graph
    >>> planted = make_heterogeneous_graph(2, extra_links=0, random_state=0)
    >>> model = HSC(eps=0.001).fit(planted.graph)
    >>> model.n_clusters_, len(model.link_table())
    (4, 2)
    """

    _has_types = True
    has_links = True
    _cluster_axes = {"links_": (0, 1)}

    def __init__(
        self,
        *,
        eps: Width = "auto",
        n_hops: int | Mapping[Any, int] = 2,
        min_samples: int | Mapping[Any, int] = 4,
        min_dims: int = 1,
        vertex_overlap: float = 0.5,
        dim_overlap: float = 0.5,
        ties: str = "keep",
        allow_empty_subspace: bool | str = "auto",
        quality: str = "default",
        pruning: Pruning = "default",
        plugins: Sequence[object] = (),
        missing_values: MissingValues = np.nan,
        connectivity: Connectivity = None,
        max_clusters: int | None = None,
        max_nodes: MaxNodes = "auto",
        max_time: float | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.eps = eps
        self.n_hops = n_hops
        self.min_samples = min_samples
        self.min_dims = min_dims
        self.vertex_overlap = vertex_overlap
        self.dim_overlap = dim_overlap
        self.ties = ties
        self.allow_empty_subspace = allow_empty_subspace
        self.quality = quality
        self.pruning = pruning
        self.plugins = plugins
        self.missing_values = missing_values
        self.connectivity = connectivity
        self.max_clusters = max_clusters
        self.max_nodes = max_nodes
        self.max_time = max_time
        self.n_jobs = n_jobs
        self.verbose = verbose

    def link_table(self) -> "pd.DataFrame":
        """A DataFrame with one row a link: the two clusters, each with its type and size.

        Returns
        -------
        DataFrame
        """
        import pandas as pd

        check_is_fitted(self, "links_")
        names = np.array(self.network_.type_names or (None,), object)
        types = names[self._types[[cluster.vertices[0] for cluster in self.clusters_]]]
        sizes = np.array([len(cluster.vertices) for cluster in self.clusters_], int)
        columns = {}
        pairs = sparse.csr_array(sparse.triu(self.links_)).sorted_indices().nonzero()
        for prefix, ends in zip(("", "linked_"), pairs, strict=True):
            values = {"cluster": ends, "type": types[ends], "size": sizes[ends]}
            columns.update({prefix + name: column for name, column in values.items()})
        return pd.DataFrame(columns)

    def find_clusters(self, network: Network, selection: Selection, budget: Budget) -> Found:
        types, owns_dim = network.vertex_types, network.type_dims
        if types is None:
            types = np.zeros(network.n_vertices, np.int32)
        counts = {}
        for name, default in ("n_hops", 2), ("min_samples", 4):
            values = self._by_type(name, default, network)
            for value in values:
                check_number(value, name, Integral, 1)
            counts[name] = np.array(values)
        eps = self._resolve_eps(network, types, budget)
        self.eps_ = np.where(owns_dim, eps, np.nan)
        found = self._search(
            network,
            types,
            selection,
            budget,
            quality_scale=1 / (np.bincount(types) * owns_dim.sum(axis=1).clip(1)),
            eps=eps,
            owns_dim=owns_dim,
            allows_empty=self._allows_empty(owns_dim),
            **counts,
        )
        pairs, shape = found.links, (len(found.quality),) * 2
        one_way = sparse.csr_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape)
        self.links_ = one_way + one_way.T
        self._warn_of_barren_types(found, network)
        return found

    def admit(
        self, features: Features | None, edges: sparse.csr_array, types: np.ndarray | None
    ) -> sparse.csr_array:
        if types is None:
            if len(self.network_.type_names) > 1:
                raise ValueError("HSC needs the new vertices' types: pass vertex_types.")
            types = np.zeros(edges.shape[0], np.int32)
        return self._admit_typed(features, edges, types)

    def _by_type(self, name: str, default: Any, network: Network) -> list[Any]:
        value, names = getattr(self, name), network.type_names
        if not isinstance(value, Mapping):
            return [value] * max(1, len(names))
        if unknown := [key for key in value if key not in names]:
            known = f"The types are {list(names)}." if names else "Pass vertex_types to fit."
            raise ValueError(f"{name} names the unknown vertex types {unknown}. {known}")
        return [value.get(each, default) for each in names or (None,)]

    def _resolve_eps(self, network: Network, types: np.ndarray, budget: Budget) -> np.ndarray:
        eps, features = np.zeros(network.type_dims.shape), network.features
        is_by_feature = (
            isinstance(self.eps, Mapping)
            and features is not None
            and not set(self.eps) & set(network.type_names)
            and set(self.eps) <= set(features.given_names or ())
        )
        values = [self.eps] * len(eps) if is_by_feature else self._by_type("eps", "auto", network)
        for own, value in enumerate(values):
            owns_dim = network.type_dims[own]
            if isinstance(self.eps, Mapping) and np.shape(value) == (owns_dim.sum(),):
                eps[own, owns_dim] = as_ceilings(value)
                value = eps[own]
            if features is not None:
                rows = features.take(np.flatnonzero(types == own))
                eps[own] = resolve_widths(value, rows, "eps", budget)
        return eps

    def _allows_empty(self, owns_dim: np.ndarray) -> np.ndarray:
        value = self.allow_empty_subspace
        if isinstance(value, bool | np.bool_):
            return np.full(len(owns_dim), value)
        if not isinstance(value, str) or value != "auto":
            raise ValueError(f"allow_empty_subspace must be True, False or 'auto', not {value!r}.")
        return np.logical_not(owns_dim.any(axis=1))

    def _warn_of_barren_types(self, found: Found, network: Network) -> None:
        if len(network.type_names) < 2 or len(found.quality) == self.max_clusters:
            return
        clustered = set(self._types[found.vertices[found.vertex_indptr[:-1]]].tolist())
        for own, name in enumerate(network.type_names):
            if own in clustered:
                continue
            if found.stats["network_clusters"][own]:
                cure = "The edges would allow one: raise its eps, or lower min_samples or min_dims."
            else:
                cure = (
                    f"Its vertices do not have {self._model.min_samples[own]} of their own type "
                    f"within {self._model.n_hops[own]} hops by way of other clusters: raise its "
                    "n_hops, or lower min_samples."
                )
            warn(f"The vertex type {name!r} forms no cluster. {cure}")
