"""Whom each group sends its arcs to, receives them from, and opposes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..graph import Network
from ..graph.arrays.layers import entries_of
from ..graph.arrays.matrices import entry_rows
from . import tails
from .contrasts import SIGNIFICANCE
from .wording import percent

_MOST_PARTNERS = 3  # of one kind, beside the group itself
_LEAST_SHARE = 0.1
_WORDS = {
    "sends": "sends {} of its arcs to {}",
    "receives": "receives {} of its arcs from {}",
    "opposes": "has {} of its negative edges with {}",
}


class Partner(NamedTuple):
    """``members`` is the partner's share of the cluster's arcs, and ``others`` of all others."""

    cluster: int
    kind: str
    partner: int
    members: float
    others: float
    p_value: float

    def text(self, whom: str) -> str:
        whom = "its own members" if self.partner == self.cluster else whom
        text = _WORDS[self.kind].format(percent(self.members), whom)
        text += "" if np.isnan(self.others) else f", against {percent(self.others)}"
        return text + " (may be chance)" * (self.p_value > SIGNIFICANCE)


def partners_of(network: Network, members: sparse.csr_array, has_roles: bool) -> list[Partner]:
    """``members`` is clusters x vertices. Edges are counted, whatever their weights."""
    graphs = {}
    if network.arcs is not None:
        arcs = _edges(network.arcs, 1)
        # Arcs that all run up the vertices' order, or all down, are edges that were stored so.
        if has_roles or len(np.unique(entry_rows(arcs) < arcs.indices)) > 1:
            graphs = {"sends": arcs, "receives": arcs.T.tocsr()}
    graphs["opposes"] = _edges(network.layers, -1)
    return [row for kind, own in graphs.items() if own.nnz for row in _partners(kind, own, members)]


def _edges(layers: Sequence[sparse.csr_array], sign: int) -> sparse.csr_array:
    ends = [np.array(own.coords)[:, own.data * sign > 0] for own in entries_of(layers)]
    at = np.hstack(ends)
    return sparse.csr_array((np.ones(at.shape[1]), tuple(at)), layers[0].shape)


def _partners(kind: str, graph: sparse.csr_array, members: sparse.csr_array) -> list[Partner]:
    """Each cluster's main partner, and others that have far more than their share."""
    between = sparse.coo_array(members @ graph @ members.T)
    clusters, partners, counts = between.row, between.col, between.data
    sent, received = (
        (members @ graph.sum(axis=1))[clusters],
        (members @ graph.sum(axis=0))[partners],
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        shares, others = counts / sent, (received - counts) / (graph.sum() - sent)
    chances = tails.at_least(counts, sent, received, graph.sum())
    p_values = tails.adjusted(chances, members.shape[0] ** 2)
    order = np.lexsort((partners, -shares, clusters))
    places = np.arange(len(order)) - clusters[order].searchsorted(clusters[order])
    is_telling = (p_values <= SIGNIFICANCE) & (shares >= _LEAST_SHARE)
    kept = order[(places == 0) | (is_telling[order] & (places <= _MOST_PARTNERS))]
    columns = (own[kept].tolist() for own in (clusters, partners, shares, others, p_values))
    return [Partner(cluster, kind, *rest) for cluster, *rest in zip(*columns, strict=True)]
