"""The record of one cluster."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Cluster:
    """A group of vertices and what they have in common.

    Attributes
    ----------
    vertices : tuple of int
        The members' row numbers, ascending.
    dims : tuple of int
        The relevant features, layers or properties, ascending.
    quality : float
        The value of the estimator's quality function.
    density : float
        How closely the members are connected, by the estimator's own measure.

    Examples
    --------
    >>> from sknetclust import Cluster
    >>> len(Cluster(vertices=(0, 1, 4), dims=(2,), quality=3.0, density=1.0).vertices)
    3
    """

    vertices: tuple[int, ...]
    dims: tuple[int, ...]
    quality: float
    density: float
