"""Two clusterings as sparse incidence matrices over the same columns."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..graph.core.messages import some_of, warn
from ..graph.groups.forms import FittedClusters, Grouping, Sets, grouping_of
from ..graph.groups.resolver import Vertices, by_name
from ..graph.objects.kinds import is_frame, is_series
from ..graph.values.names import are_row_numbers, as_names


class Clustering(NamedTuple):
    """One row a cluster, with ones at its vertices and at its dimensions."""

    vertices: sparse.csr_array
    dims: sparse.csr_array | None

    @property
    def sizes(self) -> np.ndarray:
        """The number of vertices in each cluster, or of cells where there are dimensions."""
        sizes = np.diff(self.vertices.indptr).astype(np.int64)
        return sizes if self.dims is None else sizes * np.diff(self.dims.indptr)


def align(truth: Any, found: Any, *, with_dims: bool) -> tuple[Clustering, Clustering]:
    """Both clusterings over the same columns, without their empty clusters."""
    true_groups, found_groups = _read_both(truth, found)
    if _authority(truth, true_groups) > _authority(found, found_groups):
        true_members, found_members = _members(true_groups, found_groups, "`found`")
    else:
        found_members, true_members = _members(found_groups, true_groups, "`truth`")
    vertices = _incidences(true_members, found_members, "vertices")
    dims: Sequence[Any] = (None, None)
    if with_dims:
        if true_groups.dims is None or found_groups.dims is None:
            raise ValueError(
                f"`{'truth' if true_groups.dims is None else 'found'}` has no dimensions, which "
                "this score compares. Pass (vertices, dims) pairs, or use f1_score on vertex sets."
            )
        sides = _incidences(true_groups.dims, found_groups.dims, "dimensions")
        dims = [_mark_empty(side) for side in sides]
    return _drop_empty(vertices[0], dims[0]), _drop_empty(vertices[1], dims[1])


def _read_both(truth: Any, found: Any) -> tuple[Grouping, Grouping]:
    """An estimator is read first, since its vertices help to read the other side."""
    if hasattr(truth, "fit"):
        true_groups = grouping_of(truth, "`truth`", is_sorted=False)
        return true_groups, grouping_of(found, "`found`", true_groups.vertices, is_sorted=False)
    found_groups = grouping_of(found, "`found`", is_sorted=False)
    return grouping_of(truth, "`truth`", found_groups.vertices, is_sorted=False), found_groups


def _authority(given: Any, grouping: Grouping) -> int:
    """The side with the higher one has the vertices among which the other's are looked up.

    An index says which of a fit's vertices a row is. An array follows the other side's order.
    """
    if grouping.vertices is None:
        return 0
    has_names = grouping.vertices.kind == "names"
    if hasattr(given, "fit") or isinstance(given, FittedClusters):
        return 5 if has_names else 4
    if is_series(given) or is_frame(given):
        return 3 if has_names else 2
    return 1


def _members(leader: Grouping, other: Grouping, role: str) -> tuple[Sets, Sets]:
    """Both sides' members, as the leader counts them. A vertex that it lacks gets a new number."""
    members = other.members
    if not len(members.elements) or not len(leader.members.elements):
        return leader.members, members._replace(elements=_numbered(other.member_names))
    target = leader.vertices
    if target is None:
        if "names" not in (leader.refers_to, other.refers_to):
            return leader.members, members
        target = Vertices(as_names(dict.fromkeys(leader.members.elements.tolist())), "names")
        rows = by_name(members.elements, target.names)
        counted = leader.members._replace(elements=by_name(leader.members.elements, target.names))
    else:
        rows = other.rows_in(target, role, may_count=True)
        counted = leader.members

    if (rows < 0).all():
        if are_row_numbers(target.names) and other.member_names.dtype == object:
            return leader.members, members._replace(elements=other.member_names)
        warn(
            f"The two clusterings share no vertex: one has {some_of(other.member_names, 3)}, and "
            f"the other {some_of(target.names, 3)}. Do both name them alike?"
        )
    rows = rows.astype(np.int64)
    rows[rows < 0] = len(target.names) + _numbered(other.member_names[rows < 0])
    return counted, members._replace(elements=rows)


def _numbered(names: np.ndarray) -> np.ndarray:
    codes: dict[Any, int] = {}
    return np.array([codes.setdefault(name, len(codes)) for name in names.tolist()], np.int64)


def _drop_empty(vertices: sparse.csr_array, dims: sparse.csr_array | None) -> Clustering:
    kept = np.flatnonzero(np.diff(vertices.indptr))
    return Clustering(vertices[kept], None if dims is None else dims[kept])


def _mark_empty(dims: sparse.csr_array) -> sparse.csr_array:
    """Give empty subspaces a dimension of their own, so that such clusters have cells."""
    is_empty = (np.diff(dims.indptr) == 0).astype(dims.dtype)
    return sparse.csr_array(sparse.hstack([dims, sparse.csr_array(is_empty[:, None])]))


def _incidences(first: Sets, second: Sets, what: str) -> list[sparse.csr_array]:
    """Two 0/1 matrices, one row a set, whose columns mean the same."""
    if first.elements.dtype == object or second.elements.dtype == object:
        named = chain(_by_name(first, what), _by_name(second, what))
        columns = _numbered(np.fromiter(named, object))
    else:
        both = np.concatenate([first.elements, second.elements])
        columns = np.unique(both, return_inverse=True)[1]
    width = columns.max(initial=0) + 1
    matrices = []
    for sets, places in zip((first, second), np.split(columns, [len(first.elements)]), strict=True):
        entries = np.ones(len(places), bool), (sets.owners, places)
        matrices.append(sparse.csr_array(entries, (len(sets.sizes), width)).astype(np.int64))
    return matrices


def _by_name(sets: Sets, what: str) -> Iterable[Any]:
    if sets.elements.dtype == object or not len(sets.elements):
        return sets.elements
    if sets.names is None:
        raise ValueError(
            f"One clustering gives its {what} by name and the other by index. Use the same on "
            "both sides, or pass an estimator that was fitted on data with names."
        )
    return np.fromiter(sets.names, object)[sets.elements]
