"""All that a rule sees of a search, as types for the argument of its ``prune`` or ``prepare``."""

from typing import Any, Protocol

import numpy as np


class Node(Protocol):
    """A node of any search. Vertices and dimensions are sorted arrays of the caller's indices."""

    @property
    def members(self) -> np.ndarray:
        """The vertices of the node's own cluster."""

    @property
    def candidates(self) -> np.ndarray:
        """The vertices that `drop` can still keep out of the clusters below this node."""

    @property
    def dims(self) -> np.ndarray:
        """The dimensions. In GAMer and MiMAG, all that a cluster at or below this node may have."""

    def drop(self, vertex: int) -> None:
        """Keep ``vertex`` out of the clusters below this node."""

    def skip(self) -> None:
        """Leave out this node's own cluster, and search on below it."""

    def cut_descendants(self) -> None:
        """Keep this node's own cluster, and search nothing below it."""

    def defer(self, anchor: np.ndarray, anchor_dims: np.ndarray) -> None:
        """Put off the descendants, and discard them if another cluster enters the result first.

        Parameters
        ----------
        anchor, anchor_dims : ndarray
            That cluster's vertices and dimensions.
        """


class QuasiCliqueNode(Node, Protocol):
    """GAMer's and MiMAG's. Down the tree, ``members`` takes in some of the ``candidates``."""

    def descendant_bound(self) -> float:
        """The most that a cluster below this node can score, of those that are still sought."""


class DensityNode(Node, Protocol):
    """DBCSC's and HSC's. Down the tree, ``dims`` grows and ``members`` shrinks.

    Attributes
    ----------
    bound : float
        No descendant has a higher quality. A rule may lower it.
    """

    bound: float

    @property
    def free_dims(self) -> np.ndarray:
        """The dimensions that descendants may add."""

    @property
    def support(self) -> np.ndarray:
        """For each free dimension, the most members that a descendant with it keeps."""

    @property
    def depth(self) -> np.ndarray:
        """For each member, the most dimensions that a descendant with it adds."""

    @property
    def is_new(self) -> bool:
        """False when the node is shown a second time, just before it is expanded."""

    def look_ahead(self) -> None:
        """Try all free dimensions at once."""


class SeedNode(Node, Protocol):
    """MixedGraphSeeds': a seed, or the cluster that it grew into."""

    @property
    def is_seed(self) -> bool:
        """Which of the two it is."""

    @property
    def density(self) -> float:
        """The share of a seed's object-property pairs that are present. It is 0 for a cluster."""

    def drop_dim(self, dim: int) -> None:
        """Take the property ``dim`` out of a seed."""


class QuasiCliqueProblem(Protocol):
    """The input of GAMer and MiMAG, which ``prepare`` may shrink."""

    @property
    def n_vertices(self) -> int:
        """The number of vertices."""

    @property
    def edges(self) -> np.ndarray:
        """The edges that are left, as pairs. MiMAG has a row for each layer of an edge."""

    @property
    def layers(self) -> np.ndarray:
        """Each edge's layer. GAMer's are all 0."""

    @property
    def labels(self) -> np.ndarray:
        """Each edge's label. GAMer's are all 0."""

    @property
    def n_agreeing(self) -> np.ndarray:
        """The number of features in which each edge's ends agree."""

    @property
    def min_degree(self) -> int:
        """The smallest degree in any valid cluster."""

    def drop_edges(self, dropped: np.ndarray) -> None:
        """Remove the edges that ``dropped`` marks, with one boolean an edge."""

    def keep_core(self, min_degree: int, min_layers: int = 1) -> None:
        """Drop edges until each vertex has none, or ``min_degree`` in ``min_layers`` layers."""

    def limit_hops(self, max_hops: int) -> None:
        """Look for a cluster's vertices only within ``max_hops`` edges of its first one."""


class SeedProblem(Protocol):
    """The input of MixedGraphSeeds, all of which ``prepare`` may assign to.

    Attributes
    ----------
    matrix : sparse array or ndarray
        Ones for the properties, or else points or distances. It has to keep its shape.
    threshold, seed_threshold : float or str
        As the parameters, but a count of shared properties is negated.
    keep_fraction, membership, min_membership
        As the parameters.
    """

    matrix: Any
    threshold: float | str
    seed_threshold: float | str
    keep_fraction: float
    membership: str
    min_membership: float | str
