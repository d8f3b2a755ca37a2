"""The search for a given number of groups that divide the graph.

The code is that of `cover`, except that each vertex is in one group, and each pair of groups has a
rate of its own: a degree-corrected block model (Karrer and Newman 2011). So a group may also be
one whose members are alike, and link to the same other groups, but not to each other.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.special import xlogy

from ...graph.matrices import strongest
from ..control import HURRY, LATE, Control
from .embedding import feature_points, k_means, leading, smoothed
from .partitions import as_memberships, by_modularity
from .profiles import MIN_EVIDENCE, FeatureCode
from .task import Task
from .weights import Weighting

_N_BATCHES = 4
_CELLS_PER_BATCH = 1 << 22
_SPARE_PARTS = 100
_ROUNDS_BY_EDGES = 10
# With features, more rounds raise the saving but drift from the groups that both agree on.
_ROUNDS_WITH_FEATURES = 1


class Rates(NamedTuple):
    """A block model's parameters, as what they add to a vertex's log likelihood in each group."""

    by_neighbor: np.ndarray  # groups x groups, for each unit of weight to a group
    by_degree: np.ndarray  # pairs of types x groups
    by_term: sparse.csr_array | None  # terms x groups
    prior: np.ndarray

    def scores(
        self, neighbors: sparse.csr_array, degrees: sparse.csr_array, terms: sparse.csr_array | None
    ) -> np.ndarray:
        scores = neighbors @ self.by_neighbor - degrees @ self.by_degree + self.prior
        return scores if self.by_term is None else scores + (terms @ self.by_term).toarray()


@dataclass
class Division:
    """The groups that a search found, and the weights that it learnt."""

    weighting: Weighting
    weights: sparse.csr_array
    types: np.ndarray
    code: FeatureCode | None
    labels: np.ndarray
    n_groups: int
    feature_weight: float = 0.0
    saving: float = 0.0  # in nats, over having one group

    def __post_init__(self) -> None:
        values = self.weights.data
        # Uneven weights vary more than Poisson counts of the same mean do.
        self.tie_weight = float(values.sum() / (values**2).sum()) if len(values) else 1.0
        self.degrees = self.degrees_of(self.weights, self.types)

    def degrees_of(self, weights: sparse.csr_array, types: np.ndarray) -> sparse.csr_array:
        """Vertices x pairs of types: a vertex's weight to each type, in its own type's stretch."""
        n_types, to_type = self.types.max() + 1, (weights @ as_memberships(self.types)).tocoo()
        at = to_type.row, types[to_type.row] * n_types + to_type.col
        return sparse.csr_array((to_type.data, at), (len(types), n_types**2))

    def fit(self, labels: np.ndarray) -> tuple[Rates, float]:
        """The best parameters for these groups, and the nats that they save."""
        memberships = as_memberships(labels, self.n_groups)
        members, sizes = memberships.T.tocsr(), np.bincount(labels, minlength=self.n_groups)
        between = (members @ (self.weights @ memberships)).toarray() * self.tie_weight
        # Chance knows each vertex's weight to each type, so groups gain nothing by following types.
        volumes, n_types = (
            (members @ self.degrees).toarray() * self.tie_weight,
            self.types.max() + 1,
        )
        mirrored = volumes[:, np.arange(n_types**2).reshape(n_types, -1).T.ravel()]
        reach = (mirrored / np.maximum(mirrored.sum(axis=0), 1e-300)).T
        expected = volumes @ reach
        ratios = (between + 1) / (expected + 1)
        saving = xlogy(between, ratios).sum() / 2 - (expected * ratios - expected).sum() / 2
        saving -= _naming(labels)
        by_term = None
        if self.code is not None and self.feature_weight:
            coefficients, savings = self.code.profiles(members)
            by_term = self.feature_weight * coefficients.T.tocsr()
            saving += self.feature_weight * savings.sum()
        prior = np.log((sizes + 1) / len(labels))
        return Rates(
            self.tie_weight * np.log(ratios), self.tie_weight * reach @ ratios, by_term, prior
        ), float(saving)

    def best_groups(
        self,
        rates: Rates,
        labels: np.ndarray,
        weights: sparse.csr_array,
        degrees: sparse.csr_array,
        terms: sparse.csr_array | None,
    ) -> np.ndarray:
        """For each row of ``weights``, its best group while all others stay as labelled."""
        neighbors, step = (
            weights @ as_memberships(labels, self.n_groups),
            _CELLS_PER_BATCH // self.n_groups + 1,
        )
        batches = [slice(first, first + step) for first in range(0, weights.shape[0], step)]
        best = [
            rates.scores(
                neighbors[rows], degrees[rows], terms if terms is None else terms[rows]
            ).argmax(axis=1)
            for rows in batches
        ]
        return np.concatenate([np.zeros(0, int), *best])

    def place(
        self, weights: sparse.csr_array, terms: sparse.csr_array | None, types: np.ndarray
    ) -> sparse.csr_array:
        """New vertices x groups, with a 1 at each one's best group."""
        rates, degrees = self.fit(self.labels)[0], self.degrees_of(weights, types)
        return as_memberships(
            self.best_groups(rates, self.labels, weights, degrees, terms), self.n_groups
        )

    @property
    def strengths(self) -> sparse.csr_array:
        return as_memberships(self.labels, self.n_groups)


def divide(task: Task, n_groups: int) -> Division:
    """Refine a few starts, from the edges or with the features, and keep the best."""
    weighting, ties = task.weigh_edges()
    weights, code, control, seed = ties.weights, task.code, task.control, task.seed
    nobody = np.zeros(len(task.types), int)
    division = Division(weighting, weights, task.types, code, nobody, n_groups)
    if n_groups == 1:
        return division

    def by_edges(choice: tuple[sparse.csr_array, float]) -> np.ndarray:
        graph, resolution = choice
        for _ in range(12):
            parts = by_modularity(graph, resolution, seed, control)
            if (np.bincount(parts) > 1).sum() >= n_groups or control.signal >= HURRY:
                break
            resolution *= 1.5
        return _merged_down(weights, parts, n_groups, control)

    has_cores = task.cores is not None and task.cores.nnz > 0
    if task.cores is not None and has_cores:
        starts = [_merged_down(weights, strongest(task.cores), n_groups, control)]
    else:
        choices = [(weights, 1), (ties.matrix, 1), (weights, 0.5), (weights, 2)]
        starts = task.each(by_edges, choices[:1] if task.is_rushed else choices)
    if code is not None and control.signal < HURRY:
        best = max(starts, key=lambda labels: division.fit(labels)[1])
        feature_weight, with_features = _starts_with_features(division, code, best, task)
        if feature_weight and not has_cores:
            mixed, alone = with_features
            is_led = _can_features_lead(division, code, mixed, alone, best)
            starts = [*with_features, *(() if is_led else starts)]
        division.feature_weight = feature_weight
    ends = task.each(lambda start: _refined(division, start, task), starts)
    division.saving, division.labels = max(ends, key=lambda end: end[0])
    return division


def _starts_with_features(
    division: Division, code: FeatureCode, by_edges: np.ndarray, task: Task
) -> tuple[float, list[np.ndarray]]:
    """The features' weight, and k-means on them after smoothing over the graph, and before."""
    n_groups, seed, control = division.n_groups, task.seed, task.control
    points = feature_points(code, seed, n_groups)
    alone = k_means(leading(points, n_groups), n_groups, seed, control)
    weight = code.weight(by_edges, seed)
    # Any features fall into groups. They count only if they and the edges bear each other out.
    if control.signal >= LATE or not (weight or _evidence(division, alone) > MIN_EVIDENCE):
        return 0.0, []
    mixed = k_means(smoothed(points, division.weights), n_groups, seed, control)
    return max(weight, code.weight(alone, seed)), [mixed, alone]


def _can_features_lead(
    division: Division,
    code: FeatureCode,
    mixed: np.ndarray,
    alone: np.ndarray,
    by_edges: np.ndarray,
) -> bool:
    """Whether to drop the edges' own starts, which in a dense graph would outvote any features.

    The features must pay well for naming this many groups, and follow the edges at least a little.
    """
    pay = code.profiles(as_memberships(alone).T.tocsr()).savings.sum() > 2 * _naming(alone)
    return bool(pay and 5 * _evidence(division, mixed) > _evidence(division, by_edges))


def _evidence(division: Division, labels: np.ndarray) -> float:
    """The nats that these groups save on the edges, less one for each free rate (Akaike)."""
    return division.fit(labels)[1] + _naming(labels) - math.comb(division.n_groups, 2)


def _naming(labels: np.ndarray) -> float:
    """The nats that it takes to say each vertex's group."""
    sizes = np.bincount(labels)
    return float(-xlogy(sizes, sizes / len(labels)).sum())


def _refined(division: Division, labels: np.ndarray, task: Task) -> tuple[float, np.ndarray]:
    """Let the vertices move, a batch at a time, since neighbours that move at once just swap."""
    labels, random = _none_empty(labels, division.n_groups), np.random.default_rng(task.seed)
    terms = division.code.terms if division.code and division.feature_weight else None
    rates, saving = division.fit(labels)
    for _ in range(_ROUNDS_BY_EDGES if terms is None else _ROUNDS_WITH_FEATURES):
        moved = labels.copy()
        for rows in np.array_split(random.permutation(len(labels)), _N_BATCHES):
            if task.control.signal >= LATE:
                return saving, labels
            own = (
                division.weights[rows],
                division.degrees[rows],
                terms if terms is None else terms[rows],
            )
            moved[rows] = division.best_groups(rates, moved, *own)
        task.control.nodes += len(labels)
        moved = _none_empty(moved, division.n_groups)
        rates, reached = division.fit(moved)
        if reached <= saving:
            break
        saving, labels = reached, moved
    return saving, labels


def _none_empty(labels: np.ndarray, n_groups: int) -> np.ndarray:
    labels, sizes = labels.copy(), np.bincount(labels, minlength=n_groups)
    for group in np.flatnonzero(sizes == 0):
        largest = sizes.argmax()
        labels[np.flatnonzero(labels == largest)[-1]] = group
        sizes[largest] -= 1
    return labels


def _merged_down(
    weights: sparse.csr_array, parts: np.ndarray, n_groups: int, control: Control
) -> np.ndarray:
    """A partition with at most this many parts. ``parts`` may hold -1 for none.

    The small parts go to the nearest large one, and those merge by least loss of modularity.
    """
    sizes = np.bincount(parts[parts >= 0])
    n_large = n_groups + _SPARE_PARTS * (control.signal < LATE)
    large = np.argsort(-sizes, kind="stable")[: min(n_large, np.count_nonzero(sizes))]
    places = np.full(len(sizes) + 1, -1)
    places[large] = np.arange(len(large))
    labels = places[parts]
    if (labels < 0).any():
        sources = dijkstra(
            weights,
            indices=np.flatnonzero(labels >= 0),
            return_predecessors=True,
            unweighted=True,
            min_only=True,
        )[2]
        labels = np.where(sources < 0, 0, labels[np.maximum(sources, 0)])
    memberships, targets = as_memberships(labels), np.arange(len(large))
    graph = memberships.T @ weights @ memberships
    while graph.shape[0] > n_groups:
        volumes, pairs = graph.sum(axis=1), sparse.triu(graph, 1).tocoo()
        smallest = np.sort(np.argsort(volumes, kind="stable")[:2])
        firsts, seconds = np.r_[pairs.row, smallest[0]], np.r_[pairs.col, smallest[1]]
        gains = np.r_[pairs.data, 0] * volumes.sum() - volumes[firsts] * volumes[seconds]
        first, second = firsts[gains.argmax()], seconds[gains.argmax()]
        renaming = np.arange(len(volumes)) - (np.arange(len(volumes)) > second)
        renaming[second] = first
        merging, targets = as_memberships(renaming), renaming[targets]
        graph = merging.T @ graph @ merging
    return targets[labels]
