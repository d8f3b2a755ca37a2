"""A network in memory, and the steps that many recipes share."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

Groups = dict[str, list[int]]
"""Each known group's name and its rows."""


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


def groups_among(names: Sequence[str], listed: dict[str, Iterable[str]]) -> Groups:
    """The listed groups that have three or more members among ``names``, without repeats."""
    row = rows_of(names)
    first_name: dict[tuple[int, ...], str] = {}
    for name, members in listed.items():
        rows = tuple(sorted({row[member] for member in members if member in row}))
        if len(rows) >= 3:
            first_name.setdefault(rows, name)
    return {name: list(rows) for rows, name in first_name.items()}
