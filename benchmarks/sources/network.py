"""A network in memory, and the steps that many recipes share."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

Groups = dict[str, list[int]]
"""Each known group's name and its rows."""


class Size(NamedTuple):
    """Enough of a network to notice that a source file was cut short or has changed."""

    rows: int
    entries: int
    """The stored entries of the graph's matrices, so an undirected edge counts twice."""
    groups: int

    def __str__(self) -> str:
        return f"{self.rows} rows, {self.entries} entries and {self.groups} known groups"


@dataclass(frozen=True)
class Network:
    """What one network's folder holds. It has an adjacency, layers or a biadjacency."""

    truth: Groups
    adjacency: sparse.csr_array | None = None
    layers: dict[str, sparse.csr_array] = field(default_factory=dict)
    biadjacency: sparse.csr_array | None = None
    features: np.ndarray | sparse.csr_array | None = None
    node_names: Sequence[str] | None = None
    feature_names: Sequence[str] | None = None
    other_truths: dict[str, Groups] = field(default_factory=dict)

    @property
    def size(self) -> Size:
        graphs = [self.adjacency, self.biadjacency, *self.layers.values()]
        graphs = [graph for graph in graphs if graph is not None]
        return Size(graphs[0].shape[0], sum(graph.nnz for graph in graphs), len(self.truth))


def rows_of(names: Iterable[Hashable]) -> dict[Any, int]:
    """Each name's row."""
    return {name: row for row, name in enumerate(names)}


def arcs_between(
    names: Sequence[Hashable], pairs: Iterable[Sequence[Hashable]], weights: Any = None
) -> sparse.csr_array:
    """The arcs from each pair's first name to its second. Repeated arcs add up."""
    row = rows_of(names)
    ends = np.array([(row[source], row[target]) for source, target in pairs]).reshape(-1, 2)
    weights = np.ones(len(ends)) if weights is None else np.asarray(weights, float)
    return sparse.csr_array((weights, tuple(ends.T)), shape=(len(names), len(names)))


def without_loops(arcs: Any) -> sparse.csr_array:
    """The same arcs as floats, less those from a vertex to itself."""
    arcs = sparse.csr_array(arcs, dtype=float)
    return sparse.csr_array(sparse.triu(arcs, 1) + sparse.tril(arcs, -1))


def undirected(arcs: Any) -> sparse.csr_array:
    """Edges without loops, where the heavier of two opposite arcs stands for both."""
    arcs = without_loops(arcs)
    return arcs.maximum(arcs.T)


def simple(arcs: Any) -> sparse.csr_array:
    """Edges without loops, directions or weights."""
    return (undirected(arcs) != 0).astype(float)


def groups_by_label(labels: Iterable[Any], names: Sequence[str] | None = None) -> Groups:
    """One group a label, in the labels' order. A row labelled None is in no group.

    With ``names``, each label is a place in that list.
    """
    members: dict[Any, list[int]] = {}
    for row, label in enumerate(labels):
        if label is not None:
            members.setdefault(label, []).append(row)
    return {str(key if names is None else names[key]): members[key] for key in sorted(members)}


def three_or_more(groups: Groups) -> Groups:
    """The groups that are large enough to count in a score."""
    return {name: rows for name, rows in groups.items() if len(rows) >= 3}


def groups_among(names: Sequence[str], listed: Mapping[str, Iterable[str]]) -> Groups:
    """The listed groups that have three or more members among ``names``."""
    row = rows_of(names)
    return three_or_more(
        {name: sorted({row[one] for one in own if one in row}) for name, own in listed.items()}
    )


def distinct(groups: Groups, *, last_first: bool = False) -> Groups:
    """Groups with the same rows count once, under the first one's name.

    ``last_first`` reverses the order, which two of the measured networks have.
    """
    first_name = {tuple(rows): name for name, rows in reversed(groups.items())}
    in_order = reversed(groups.values()) if last_first else groups.values()
    return {first_name[tuple(rows)]: rows for rows in in_order}
