"""What both searches of `Communities` are given, and their common first step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ...graph.matrices import mirrors_of
from ..control import HURRY, Control
from ..threads import Pool
from .partitions import by_modularity
from .profiles import FeatureCode
from .ties import Ties, ties_of
from .weights import Weighting, WeightScale


@dataclass(frozen=True)
class Task:
    layers: Sequence[sparse.csr_array]
    types: np.ndarray  # all 0 without vertex types
    code: FeatureCode | None
    cores: sparse.csr_array | None  # vertices x clusters, to grow from
    min_size: int
    seed: int
    n_threads: int
    control: Control
    is_rushed: bool = False  # then the time allows only a few passes over the edges

    def each(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """The function of each item, in threads. In a hurry, all but the first are left out."""

        def unless_hurried(place: int) -> list[Any]:
            return [] if place and self.control.signal >= HURRY else [function(items[place])]

        with Pool(self.n_threads) as pool:
            return sum(pool.map(unless_hurried, range(len(items))), [])

    def weigh_edges(self) -> tuple[Weighting, Ties]:
        """The layers count alike at first, and then by how well they follow the groups of all."""
        if self.is_rushed:
            weighting = Weighting((WeightScale(),) * len(self.layers), np.ones(len(self.layers)))
            weights = weighting(self.layers)
            return weighting, Ties(weights, False, 0.0, 1.0, weights, mirrors_of(weights))
        weighting = Weighting.of(self.layers)
        ties = ties_of(weighting(self.layers), self.control, self.n_threads)
        for _ in range(2 if len(self.layers) > 1 else 0):
            if self.control.signal < HURRY:
                labels = by_modularity(ties.matrix, 1, self.seed, self.control)
                weighting = weighting.fitted_to(self.layers, labels)
                ties = ties_of(weighting(self.layers), self.control, self.n_threads)
        return weighting, ties
