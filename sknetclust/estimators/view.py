"""A fitted estimator's result as files, reports and plots show it."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from ..graph.messages import plain
from ..graph.ragged import ranges
from ..unwrapping import unwrap


class Trait(NamedTuple):
    """The members' range in one feature, in one layer's edge labels, or their share of a property.

    ``kind`` is ``"feature"``, ``"layer"`` or ``"property"``, and ``dim`` counts within that kind.
    """

    kind: str
    dim: int
    name: Any
    low: float
    high: float
    value: str

    def __str__(self) -> str:
        return f"{self.name}: {self.value}" if self.value else str(self.name)


def number(value: float, digits: int = 4) -> str:
    is_long = 10**digits <= abs(value) < 1e15
    return f"{value:.0f}" if is_long else f"{value:.{digits}g}"


def span(low: float, high: float) -> str:
    """A range, with as many digits as it takes to tell its ends apart."""
    if np.isnan(low):
        return ""
    for digits in range(3, 10):
        if number(low, digits) != number(high, digits):
            return f"{number(low, digits)} to {number(high, digits)}"
    return number(low, 6)


class ResultView:
    """Wraps a fitted estimator, or a Pipeline or search that ends in one."""

    def __init__(self, estimator: Any) -> None:
        estimator = unwrap(estimator).clusterer
        check_is_fitted(estimator, "clusters_")
        self.estimator, self.network = estimator, estimator.network_
        self.clusters = estimator.clusters_
        self.title = type(estimator).__name__
        self.names = self.network.names.tolist()
        self.kind = getattr(estimator, "dim_kind", "feature")

    @cached_property
    def dim_names(self) -> list[Any]:
        features = self.network.features
        if self.kind == "layer":
            return list(map(plain, self.network.layer_names))
        return [] if features is None else list(map(plain, features.names))

    @cached_property
    def links(self) -> list[tuple[int, int]]:
        if not hasattr(self.estimator, "links_"):
            return []
        upper = sparse.triu(self.estimator.links_, 1).nonzero()
        return sorted(zip(upper[0].tolist(), upper[1].tolist(), strict=True))

    def members(self, index: int) -> np.ndarray:
        return np.array(self.clusters[index].vertices, dtype=np.intp)

    def type_of(self, index: int) -> Any:
        """The members' vertex type, or None if they have none or several."""
        types = self.network.vertex_types
        codes = [] if types is None else np.unique(types[self.members(index)]).tolist()
        return self.network.type_names[codes[0]] if len(codes) == 1 else None

    def edges_among(self, vertices: np.ndarray, layer: int | None = None) -> tuple[np.ndarray, ...]:
        """Each edge's two positions in the ascending ``vertices``, and its label."""
        matrix = self.network.adjacency if layer is None else self.network.layers[layer]
        rows, entries = _row_entries(matrix, vertices)
        others = matrix.indices[entries]
        columns = np.minimum(np.searchsorted(vertices, others), len(vertices) - 1)
        inside = (vertices[columns] == others) & (rows < columns)
        return rows[inside], columns[inside], matrix.data[entries[inside]]

    def picture(self, index: int, limit: int) -> tuple[np.ndarray, np.ndarray]:
        """At most ``limit`` vertices that show a cluster, ascending, and which are members.

        Members without an edge to another, as in a two-mode graph, bring those that join them.
        """
        members = self.members(index)
        degrees = np.bincount(np.concatenate(self.edges_among(members)[:2]), minlength=len(members))
        room = limit if degrees.all() else limit * 2 // 3
        shown = np.sort(members[np.argsort(-degrees, kind="stable")[:room]])
        if not degrees.all():
            adjacency = self.network.adjacency
            around = adjacency.indices[_row_entries(adjacency, shown)[1]]
            outside, counts = np.unique(around[~np.isin(around, members)], return_counts=True)
            best = np.argsort(-counts, kind="stable")[: min(limit - room, len(shown) + 2)]
            shown = np.union1d(shown, outside[best[counts[best] > 1]])
        return shown, np.isin(shown, members)

    def traits(self, index: int) -> list[Trait]:
        """What the members of a cluster have in common."""
        members, dims = self.members(index), self.clusters[index].dims
        if self.kind == "layer":
            traits = [self._layer_trait(members, dim) for dim in dims]
            subspaces = getattr(self.estimator, "feature_subspaces_", None)
            agreed = [] if subspaces is None else np.flatnonzero(subspaces[index]).tolist()
            if agreed:
                traits += self._feature_traits(self.network.features.dense(members, agreed), agreed)
            return traits
        if not dims:
            return []
        block = self.network.features.dense(members, dims)
        if self.kind == "property" and getattr(self.estimator, "has_properties", True):
            shares = (np.nan_to_num(block) != 0).mean(axis=0)
            traits = [
                Trait("property", dim, self.dim_names[dim], share, share, f"{share:.0%}")
                for dim, share in zip(dims, shares.tolist(), strict=True)
            ]
            return sorted(traits, key=lambda trait: -trait.low)
        return self._feature_traits(block, dims)

    def _feature_traits(self, block: np.ndarray, dims: Any) -> list[Trait]:
        features = self.network.features
        lows, highs = np.fmin.reduce(block).tolist(), np.fmax.reduce(block).tolist()
        traits = []
        for dim, low, high in zip(dims, lows, highs, strict=True):
            is_category = dim in features.categories and low == high
            value = str(features.categories[dim][int(low)]) if is_category else span(low, high)
            name = self._feature_names[dim]
            traits.append(Trait("feature", dim, name, low, high, value))
        return traits

    @cached_property
    def _feature_names(self) -> list[Any]:
        features = self.network.features
        is_named = features.given_names is not None
        return [plain(name) if is_named else f"feature {name}" for name in features.names]

    @cached_property
    def is_labelled(self) -> list[bool]:
        """For each layer, whether its edges have labels other than 1."""
        return [bool((layer.data != 1).any()) for layer in self.network.layers]

    def _layer_trait(self, members: np.ndarray, dim: int) -> Trait:
        labels = self.edges_among(members, dim)[2]
        low, high = (float(f.reduce(labels, initial=np.nan)) for f in (np.fmin, np.fmax))
        name = self.dim_names[dim]
        name = name if isinstance(name, str) and not name.isdecimal() else f"layer {name}"
        return Trait("layer", dim, name, low, high, span(low, high) * self.is_labelled[dim])

    def background(self, trait: Trait) -> np.ndarray:
        """The values that the whole data has in a trait's dimension."""
        if trait.kind == "layer":
            values = self.network.layers[trait.dim].data
        else:
            everyone = np.arange(self.network.n_vertices)
            values = self.network.features.dense(everyone, [trait.dim])[:, 0]
        return values[~np.isnan(values)]

    @cached_property
    def prevalence(self) -> np.ndarray:
        """For each feature, the share of vertices with a value that is neither 0 nor missing."""
        features = self.network.features
        if features.is_sparse:
            held = features.values.indices[np.nan_to_num(features.values.data) != 0]
            return np.bincount(held, minlength=features.n_dims) / self.network.n_vertices
        return (np.nan_to_num(features.values) != 0).mean(axis=0)


def _row_entries(matrix: Any, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each entry in these rows, its row's position and its own. Far quicker than slicing."""
    starts = matrix.indptr[vertices]
    counts = matrix.indptr[vertices + 1] - starts
    rows = np.repeat(np.arange(len(vertices)), counts)
    return rows, ranges(starts, counts)
