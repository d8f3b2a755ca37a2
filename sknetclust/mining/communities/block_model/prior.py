"""A vertex's chance of each group before its edges are seen.

Without features, it is the group's share of the vertices. With features, the vertex is a point, and

    log prior = log share - sharpness x (squared distance to the group's centre) / 2 + a constant

A vertex is left out of its own group's centre. The sharpness is the one that predicts the present
groups best, so features count as far as they follow the groups.

On real networks a vertex's edges repeat one another, as its friends also know each other. Its
design effect (Kish) says how many of them are worth one independent edge. Its log chances are
divided by that at the end. Where the features lead, the sharpness is multiplied by it too, so that
they are not outvoted by repeats.

References
----------
Kish (1965). Survey Sampling. Wiley.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from ....compiling.records import Floats, Ints, Record, SingleRows
from ..partitions import as_memberships, weights_at_home
from .edges import Edges

_N_SAMPLED = 2000  # vertices, to which the sharpness is fitted
_N_STEPS = 12  # of Newton's method
_CELLS_PER_BATCH = 1 << 20


class Prior(Record):
    """The log prior of vertex v for group g is this sum:

    log_shares[g] + sharpness[v] x (points[v] . centres[g] + offsets[g]) - log_totals[v],
    and corrections[v] if g is homes[v]. Without features, ``points`` has no rows.
    """

    log_shares: Floats
    points: SingleRows
    centres: SingleRows
    offsets: Floats
    sharpness: Floats
    log_totals: Floats
    homes: Ints
    corrections: Floats
    favourites: Ints  # each vertex's likeliest group


@dataclass(frozen=True)
class Centres:
    """The groups' centres among the points, and the sharpness that suits them."""

    centres: np.ndarray
    corrections: np.ndarray  # what leaving each vertex out of its group's centre adds to its score
    sharpness: float

    @classmethod
    def of(cls, points: np.ndarray, labels: np.ndarray, shares: np.ndarray) -> "Centres":
        """Vertices at the origin have no features, and those labelled -1 have no group."""
        labels = np.where(points.any(axis=1), labels, -1)
        members = as_memberships(labels, len(shares)).T
        sums = members @ points
        sizes = members.sum(axis=1)
        # One more member at the origin keeps a small group's centre modest.
        centres = (sums / (sizes[:, None] + 1)).astype(np.float32)
        without = (sums[labels] - points) / sizes[labels, None].clip(1)
        corrections = _closeness(points, without) - _closeness(points, centres[labels])
        corrections[labels < 0] = 0

        sample = np.flatnonzero(labels >= 0)
        sample = sample[:: 1 + len(sample) // _N_SAMPLED]
        scores = points[sample] @ centres.T - (centres**2).sum(axis=1) / 2
        scores[np.arange(len(sample)), labels[sample]] += corrections[sample]
        return cls(centres, corrections, best_sharpness(scores, labels[sample], shares))

    def prior(
        self,
        points: np.ndarray,
        shares: np.ndarray,
        design_effects: np.ndarray,
        homes: np.ndarray | None = None,
    ) -> Prior:
        """For the points that made the centres, whose labels are ``homes``, or for new ones."""
        n_points = len(points)
        prior = Prior(
            log_shares=np.log(shares),
            points=points,
            centres=self.centres,
            offsets=-(self.centres**2).sum(axis=1) / 2,
            sharpness=self.sharpness * design_effects * points.any(axis=1),
            log_totals=np.zeros(n_points),
            homes=np.zeros(n_points) if homes is None else homes.clip(0),
            corrections=np.zeros(n_points),
            favourites=np.zeros(n_points),
        )
        if homes is not None:
            prior.corrections = self.corrections * prior.sharpness
        step = max(_CELLS_PER_BATCH // len(shares), 1)
        for first in range(0, n_points, step):
            rows = slice(first, first + step)
            scores = points[rows] @ self.centres.T
            scores += prior.offsets.astype(np.float32)
            scores *= prior.sharpness[rows, None].astype(np.float32)
            scores += prior.log_shares.astype(np.float32)
            places = np.arange(len(scores))
            scores[places, prior.homes[rows]] += prior.corrections[rows]
            prior.favourites[rows] = scores.argmax(axis=1)
            highest = scores[places, prior.favourites[rows]]
            scores -= highest[:, None]
            prior.log_totals[rows] = highest + np.log(np.exp(scores, out=scores).sum(axis=1))
        return prior


def _closeness(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """For each point and its centre, minus half their squared distance, but for a constant."""
    return np.einsum("ij,ij->i", points - centres / 2, centres)


def best_sharpness(scores: np.ndarray, labels: np.ndarray, shares: np.ndarray) -> float:
    """The factor for a table of vertices x groups under which it predicts the labels best.

    A weak prior towards 0 keeps it finite when the labels can be told perfectly.
    """
    observed = scores[np.arange(len(labels)), labels].sum(dtype=float)
    log_shares = np.log(shares).astype(scores.dtype)
    penalty = float(scores.var(axis=1).mean()) / 100 if len(labels) else 0.0
    if not penalty:
        return 0.0
    sharpness = 0.0
    for _ in range(_N_STEPS):
        chances = softmax(sharpness * scores + log_shares, axis=1)
        means = (chances * scores).sum(axis=1)
        curvature = (chances * (scores - means[:, None]) ** 2).sum(dtype=float) + penalty
        step = float((observed - means.sum(dtype=float) - penalty * sharpness) / curvature)
        sharpness = max(sharpness + step, sharpness / 2)
        if abs(step) <= 0.02 * sharpness or not sharpness:
            break
    return sharpness


def overdispersion(edges: Edges, labels: np.ndarray) -> float:
    """The correlation between two edges of one vertex in whether they stay within its group.

    It is about 0 in a graph that the block model made, and is estimated by moments.
    """
    degrees = edges.degrees[:, 0]
    is_counted = (degrees > 0) & (labels >= 0)
    if edges.is_directed or not is_counted.any():
        return 0.0
    inside = weights_at_home(edges.positive, labels)[is_counted]
    n_effective = edges.effective_degrees[is_counted]
    degrees = degrees[is_counted]
    groups = labels[is_counted]
    usual = np.bincount(groups, inside)[groups] / np.bincount(groups, degrees)[groups]
    variances = usual * (1 - usual)
    excess = ((inside / degrees - usual) ** 2 - variances / n_effective).sum()
    return float(np.clip(excess / max(variances @ (1 - 1 / n_effective), 1), 0, 1))


def design_effects(edges: Edges, correlation: float) -> np.ndarray:
    """For each vertex, how many of its edges are worth one independent edge."""
    if not correlation:
        return np.ones(edges.n_vertices)
    return 1 + correlation * (edges.effective_degrees - 1)
