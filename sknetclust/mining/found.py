"""What a search returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..graph.ragged import unstacked


@dataclass
class Found:
    """Clusters, best first, in the manner of a CSR matrix.

    Cluster ``i`` has ``vertices[vertex_indptr[i]:vertex_indptr[i + 1]]`` and its ``dims``
    likewise, both sorted. ``stats`` holds ``"nodes"``, ``"cuts"`` (a count for each active rule),
    and whatever else the search counts.
    """

    vertex_indptr: np.ndarray
    vertices: np.ndarray
    dim_indptr: np.ndarray
    dims: np.ndarray
    quality: np.ndarray
    density: np.ndarray
    is_exact: bool = True
    stats: dict[str, Any] = field(default_factory=dict)

    def vertex_lists(self) -> list[np.ndarray]:
        return unstacked(self.vertex_indptr, self.vertices)

    def dim_lists(self) -> list[np.ndarray]:
        return unstacked(self.dim_indptr, self.dims)
