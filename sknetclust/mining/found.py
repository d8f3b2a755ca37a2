"""What a search returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..graph.arrays.ragged import stacked, unstacked


@dataclass
class Found:
    """Clusters, best first, in the manner of a CSR matrix.

    Attributes
    ----------
    vertex_indptr, vertices : ndarray
        Cluster ``i`` has the sorted ``vertices[vertex_indptr[i]:vertex_indptr[i + 1]]``.
    dim_indptr, dims : ndarray
        Its dimensions, in the same way.
    quality, density : ndarray
        One value a cluster.
    is_exact : bool
        False if the search was cut short.
    stats : dict
        ``"nodes"``, ``"cuts"`` (a count for each active rule), and whatever else the search counts.
    """

    vertex_indptr: np.ndarray
    vertices: np.ndarray
    dim_indptr: np.ndarray
    dims: np.ndarray
    quality: np.ndarray
    density: np.ndarray
    is_exact: bool = True
    stats: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def from_clusters(cls, clusters: Iterable[Any], is_exact: bool = True) -> "Found":
        """Pack `Cluster` records, by falling quality.

        Parameters
        ----------
        clusters : iterable of Cluster
        is_exact : bool, default=True
            False if the search was cut short.

        Returns
        -------
        Found
        """
        ranked = sorted(clusters, key=lambda cluster: -cluster.quality)
        return cls(
            *stacked([np.array(sorted(set(each.vertices)), np.int32) for each in ranked]),
            *stacked([np.array(sorted(set(each.dims)), np.int32) for each in ranked]),
            quality=np.array([each.quality for each in ranked], float),
            density=np.array([each.density for each in ranked], float),
            is_exact=is_exact,
        )

    def vertex_lists(self) -> list[np.ndarray]:
        """Each cluster's vertices.

        Returns
        -------
        list of ndarray
        """
        return unstacked(self.vertex_indptr, self.vertices)

    def dim_lists(self) -> list[np.ndarray]:
        """Each cluster's dimensions.

        Returns
        -------
        list of ndarray
        """
        return unstacked(self.dim_indptr, self.dims)
