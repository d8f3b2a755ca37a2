"""Moving vertices to the groups in which their arcs, friends and foes are most likely."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from ...control import LATE, Control
from ..judging.relations import Kind, Relation

_MOST_SWEEPS, _SETTLED = 10, 0.002  # the share of the vertices that may still move
_FEWEST_TURNS, _CELLS_A_TURN = 6, 1 << 22


def pulls_of(relation: Relation, labels: np.ndarray, n_groups: int) -> list[np.ndarray]:
    """The nats that a unit of weight to a group (row) gives for being in a group (column).

    Arcs have a second table, for the weight that comes from a group.
    """
    weights, expected = relation.table(labels, n_groups)
    rates = relation.rates(weights, expected, prior=1.0)
    sides = [(rates.T, weights.sum(axis=0)), (rates, weights.sum(axis=1))]
    # Uneven weights would count as few events, and all light vertices go to the largest group.
    scale = (1 + (relation.kind != Kind.ARCS)) / min(relation.dispersion, 1 + relation.mutual_share)
    return [
        scale * (np.log(own) - volumes @ own / volumes.sum())
        for own, volumes in sides[: 1 + (relation.kind == Kind.ARCS)]
    ]


@dataclass(frozen=True)
class Sorter:
    """The vertices take turns in batches, since all at once would chase each other."""

    relations: Sequence[Relation]
    turns: list[tuple[np.ndarray, list[sparse.csr_array]]]  # vertices, and their rows of weights

    @classmethod
    def of(cls, relations: Sequence[Relation], most_groups: int, seed: int) -> "Sorter":
        graphs = [
            graph
            for own in relations
            for graph in (
                [own.graph, own.graph.T.tocsr()] if own.kind == Kind.ARCS else [own.graph]
            )
        ]
        order = np.random.default_rng(seed).permutation(graphs[0].shape[0])
        n_turns = min(max(_FEWEST_TURNS, len(order) * most_groups // _CELLS_A_TURN), len(order))
        batches = map(np.sort, np.array_split(order, n_turns))
        return cls(relations, [(own, [graph[own] for graph in graphs]) for own in batches])

    def sorted(self, labels: np.ndarray, min_size: int, control: Control) -> np.ndarray:
        """The same groups after the moves. None falls below ``min_size`` by them."""
        labels, n_groups = labels.astype(np.int32), int(labels.max()) + 1
        counted = partial(np.bincount, minlength=n_groups)
        for _ in range(_MOST_SWEEPS):
            tables = [table for own in self.relations for table in pulls_of(own, labels, n_groups)]
            sizes, n_moved = np.bincount(labels), 0
            prior = np.log(sizes)
            for vertices, graphs in self.turns:
                if control.signal >= LATE:
                    return labels
                pairs = zip(graphs, tables, strict=True)
                scores = sum(
                    (_to_groups(own, labels, n_groups) @ table for own, table in pairs), prior
                )
                old, new = labels[vertices], scores.argmax(axis=1)
                least, sizes = np.minimum(sizes, min_size), sizes - counted(old)
                while (is_lost := sizes + counted(new) < least).any():
                    new = np.where(is_lost[old], old, new)
                sizes += counted(new)
                labels[vertices], n_moved = new, n_moved + int((old != new).sum())
            control.nodes += len(labels)
            if n_moved <= _SETTLED * len(labels):
                break
        return labels


def _to_groups(rows: sparse.csr_array, labels: np.ndarray, n_groups: int) -> sparse.csr_array:
    return sparse.csr_array(
        (rows.data, labels[rows.indices], rows.indptr), (rows.shape[0], n_groups)
    )
