"""From a network to its groups, and from new vertices to theirs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...graph import Features, Network
from ...graph.columns import Columns
from ...graph.layers import on_demand, stored
from ...graph.matrices import moved
from ..control import Control
from .blocks import Division, divide
from .growth import Growth, grow
from .partitions import by_density
from .profiles import FeatureCode
from .task import Task

_FITS_THE_CACHE = 20_000  # vertices


@dataclass(frozen=True)
class Grouping:
    """A search's result. ``model`` has the vertices in ``order``; all else has the caller's."""

    model: Growth | Division
    order: np.ndarray
    strengths: sparse.csr_array  # vertices x groups: above 0 for a member, most for its best group

    def place(
        self,
        features: Features | None,
        layers: Sequence[sparse.csr_array],
        types: np.ndarray | None,
    ) -> sparse.csr_array:
        """The ``strengths`` of new vertices, whose layers are new x fitted."""
        model, codes = self.model, _codes(types, layers[0].shape[0])
        terms = None
        if model.code is not None and features is not None and model.feature_weight:
            terms = model.code.terms_of(features, codes)
        weights = model.weighting(layers)[:, self.order].sorted_indices()
        return model.place(weights, terms, codes)


def find_groups(
    network: Network,
    columns: Columns | None,
    *,
    n_groups: int | None,
    cores: sparse.csr_array | None,
    min_size: int,
    seed: int,
    n_threads: int,
    control: Control,
    is_rushed: bool = False,
) -> Grouping:
    n_vertices, layers = network.n_vertices, network.layers
    order = np.arange(n_vertices)
    if n_vertices > _FITS_THE_CACHE and not is_rushed:
        # With neighbours side by side, all runs twice as fast.
        order = np.argsort(by_density(network.adjacency, 0.002, seed, control), kind="stable")
        places = np.argsort(order)
        layers = on_demand(
            [moved(each, places, n_vertices, len(layers)) for each in stored(layers)]
        )
    task = Task(
        layers,
        _codes(network.vertex_types, n_vertices)[order],
        None if columns is None else FeatureCode.of(columns.take(order), n_groups is None),
        None if cores is None else cores[order],
        min_size,
        seed,
        n_threads,
        control,
        is_rushed,
    )
    model = grow(task) if n_groups is None else divide(task, n_groups)
    return Grouping(model, order, model.strengths[np.argsort(order)])


def _codes(types: np.ndarray | None, n_vertices: int) -> np.ndarray:
    return np.zeros(n_vertices, int) if types is None else types.astype(int)
