"""The types of the public arguments.

Other libraries' classes stand here by what they can do, so that none has to be imported.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np


class Shaped(Protocol):
    """A NumPy array, a SciPy sparse matrix, a table of pandas, Polars or Arrow, or a ``Graph``."""

    @property
    def shape(self) -> Any: ...


class NetworkxGraph(Protocol):
    def number_of_nodes(self) -> int: ...


class IgraphGraph(Protocol):
    def get_edgelist(self) -> Any: ...


class EdgeIndexed(Protocol):
    """Such as PyTorch Geometric's ``Data``."""

    @property
    def edge_index(self) -> Any: ...


class Validated(Protocol):
    """A ``Network``."""

    @property
    def n_vertices(self) -> int: ...


class Estimator(Protocol):
    """An estimator of this package, or a Pipeline or search that ends in one."""

    def fit(self, *args: Any, **kwargs: Any) -> Any: ...

    def get_params(self, deep: bool = True) -> dict[str, Any]: ...


class Pluggable(Estimator, Protocol):
    """A ``GraphClusterer``, for the packages that it builds on."""

    @property
    def quality(self) -> str: ...

    @property
    def pruning(self) -> "Pruning": ...

    @property
    def plugins(self) -> Iterable[object]: ...

    @property
    def default_quality(self) -> str: ...

    @property
    def default_pruning(self) -> Sequence[str]: ...

    @property
    def dim_kind(self) -> str: ...


Matrix: TypeAlias = Shaped | Sequence[Sequence[Any]]
FeaturesLike: TypeAlias = Matrix | Mapping[Any, Matrix]
OneGraph: TypeAlias = Matrix | NetworkxGraph | IgraphGraph | EdgeIndexed | Validated
GraphLike: TypeAlias = OneGraph | Sequence[OneGraph] | Mapping[Any, OneGraph]
EdgeTable: TypeAlias = Shaped | Iterable[Any]
Indices: TypeAlias = np.ndarray | Sequence[int]
VertexTypes: TypeAlias = str | Shaped | Iterable[Any]
ClusteringLike: TypeAlias = Estimator | Shaped | Iterable[Any]

Width: TypeAlias = float | str | Iterable[float] | Mapping[Any, Any]
Pruning: TypeAlias = str | Sequence[str]
MissingValues: TypeAlias = float | str | None
Connectivity: TypeAlias = Literal["nearest_neighbors"] | Callable[..., Any] | None
MaxNodes: TypeAlias = int | Literal["auto"] | None
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None
