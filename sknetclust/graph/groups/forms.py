"""Any accepted form of groups: ours, saved ones, and those of pandas, networkx and igraph."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.exceptions import NotFittedError

from ...unwrapping import unwrap
from ..arrays.ragged import positions_by_code
from ..core.messages import plain, some_of, warn
from ..core.network import Network
from ..objects.kinds import is_frame, is_igraph, is_series
from ..values.cells import cleaned
from ..values.names import as_names, factorize
from .resolver import Vertices, by_name, rows_of_members, rows_of_vertices

_FORMS = (
    "a label for each vertex, lists of members, (vertices, dims) pairs, a dict, a matrix of "
    "vertices x clusters, a saved result or a fitted estimator"
)
_NO_GROUP = -1, "-1", ""
_INDEX_CURE = "For names, pass a dict by vertex. For positions, pass its labels as an array."


class Sets(NamedTuple):
    """Sets laid end to end. ``names`` says what whole numbers among them stand for, if known."""

    elements: np.ndarray
    sizes: np.ndarray
    names: Any = None

    @classmethod
    def of(cls, collections: Iterable[Iterable[Any]]) -> "Sets":
        lists = [list(collection) for collection in collections]
        sizes = np.fromiter(map(len, lists), np.int64, len(lists))
        return cls(as_names(chain.from_iterable(lists)), sizes)

    @classmethod
    def of_rows(cls, matrix: Any) -> "Sets":
        pattern = sparse.csr_array(matrix != 0)
        return cls(pattern.indices, np.diff(pattern.indptr))

    @property
    def owners(self) -> np.ndarray:
        """Each element's set."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)


class FittedClusters(list):
    """A list of `Cluster` that knows what its numbers stand for."""

    vertices: Vertices | None = None
    dim_names: Any = None


@dataclass(frozen=True)
class Grouping:
    """Groups in one form.

    Attributes
    ----------
    names : list
        The groups' names.
    members : Sets
    refers_to : {"positions", "names", "list"}
        What the members are: positions in ``vertices``, names, or the items of a bare list.
    vertices : Vertices or None
        All vertices that the groups' source had, if it says so.
    dims : Sets or None
    """

    names: list[Any]
    members: Sets
    refers_to: str
    vertices: Vertices | None = None
    dims: Sets | None = None

    def rows_in(self, target: Vertices, role: str, may_count: bool) -> np.ndarray:
        """Each member's position among the target's vertices, or -1.

        ``may_count`` says whether the whole numbers in a bare list may be positions.
        """
        elements = self.members.elements
        if self.refers_to != "positions":
            return rows_of_members(elements, target, role, may_count and self.refers_to == "list")
        if self.vertices is None:
            return np.where(elements < len(target.names), elements, -1)
        rows = rows_of_vertices(self.vertices, target, role, _INDEX_CURE)[elements]
        return np.where(rows < len(target.names), rows, -1)

    @property
    def member_names(self) -> np.ndarray:
        elements = self.members.elements
        return elements if self.vertices is None else self.vertices.names[elements]


def memberships_in(
    groups: Any, target: Vertices, role: str, may_count: bool = False, is_sorted: bool = True
) -> tuple[list[Any], sparse.csr_array]:
    """The groups' names, and the target's vertices x groups. Every member must be one of those."""
    grouping = grouping_of(groups, role, target, is_sorted)
    n_vertices = len(target.names)
    given = grouping.vertices
    if given is not None and given.kind != "names" and len(given.names) != n_vertices:
        if not hasattr(groups, "fit") or len(given.names) > n_vertices:
            raise ValueError(
                f"{role} has {len(given.names):,} labels, but the graph has {n_vertices:,} "
                "vertices. Give one for each, with None for a vertex in no group, or pass a dict "
                "by vertex."
            )
    rows = grouping.rows_in(target, role, may_count)
    if (rows < 0).any():
        unknown = dict.fromkeys(grouping.member_names[rows < 0].tolist())
        raise ValueError(
            f"{role} names vertices that the graph lacks: {some_of(unknown)}. Its vertices are "
            f"{some_of(target.names)}."
        )
    entries = np.ones(len(rows), bool), (rows, grouping.members.owners)
    memberships = sparse.csr_array(entries, (n_vertices, len(grouping.names)))
    return grouping.names, memberships.astype(float)


def grouping_of(
    groups: Any, role: str, target: Vertices | None = None, is_sorted: bool = True
) -> Grouping:
    """``role`` names the argument. The ``target``'s vertices tell some forms apart.

    Labels give their groups in sorted order, or else in the order in which they first appear.
    """
    if hasattr(groups, "fit"):
        return _of_estimator(unwrap(groups).clusterer, role, is_sorted)
    if sparse.issparse(groups):
        return _of_matrix(groups, Vertices.counted(groups.shape[0]))
    if is_frame(groups):
        return _of_table(groups, role, target, is_sorted)
    if is_series(groups):
        return _of_series(groups, role, target, is_sorted)
    if hasattr(groups, "as_clustering"):  # igraph's dendrogram
        groups = groups.as_clustering()
    if is_igraph(getattr(groups, "graph", None)):
        return _of_igraph(groups)
    if isinstance(groups, Mapping):
        return _of_mapping(groups, target, is_sorted)
    if isinstance(getattr(groups, "clusters", None), tuple):  # a saved result, or one level of it
        return _of_clusters(groups.clusters)
    if not _is_collection(groups):
        raise TypeError(f"{role} must be {_FORMS}, not {groups!r}.")
    if getattr(groups, "ndim", None) == 2:
        groups = np.asarray(groups)
        if np.isin(groups, (0, 1)).all():
            return _of_matrix(groups, Vertices.counted(len(groups)))
    if getattr(groups, "ndim", None) == 1 and not any(map(_is_collection, groups[:1])):
        if not any(hasattr(item, "vertices") for item in groups[:1]):
            return _of_labels(groups, Vertices.counted(len(groups)), is_sorted)
    items = groups if isinstance(groups, list) else list(groups)
    return _of_list(items, role, target, is_sorted)


def _of_list(items: list[Any], role: str, target: Vertices | None, is_sorted: bool) -> Grouping:
    if all(hasattr(item, "vertices") for item in items):
        return _of_clusters(items)
    if not any(map(_is_collection, items)):
        return _of_labels(as_names(items), Vertices.counted(len(items)), is_sorted)
    if all(map(_is_collection, items)):
        numbers = list(range(len(items)))
        has_tuple_names = target is not None and isinstance(target.names[0], tuple)
        if has_tuple_names or all(isinstance(item, set | frozenset) for item in items):
            return Grouping(numbers, Sets.of(items), "list")
        items = [tuple(item) for item in items]
        if all(len(item) == 2 and all(map(_is_collection, item)) for item in items):
            members, dims = zip(*items, strict=True)
            return Grouping(numbers, Sets.of(members), "list", dims=Sets.of(dims))
        if not any(item and _is_collection(item[0]) for item in items):
            return Grouping(numbers, Sets.of(items), "list")
    raise TypeError(f"{role} mixes several forms. It must be {_FORMS}.")


def _of_clusters(clusters: Any) -> Grouping:
    """A `Cluster` counts its vertices, and a saved one names them."""
    members = Sets.of(cluster.vertices for cluster in clusters)
    dims = Sets.of(getattr(cluster, "dims", ()) for cluster in clusters)
    dims = dims._replace(names=getattr(clusters, "dim_names", None))
    names = _numbered([getattr(cluster, "name", None) for cluster in clusters])
    are_saved = any(hasattr(cluster, "findings") for cluster in clusters[:1])
    if are_saved or members.elements.dtype == object:
        return Grouping(names, members, "names", dims=dims)
    return Grouping(names, members, "positions", getattr(clusters, "vertices", None), dims)


def _of_estimator(fitted: Any, role: str, is_sorted: bool) -> Grouping:
    network = getattr(fitted, "network_", None)
    if isinstance(network, Network) and hasattr(fitted, "clusters_"):
        dim_names = getattr(fitted, "feature_names_in_", None)
        if dim_names is not None and network.recoding and network.features:
            dim_names = network.features.names
        dims = Sets.of(cluster.dims for cluster in fitted.clusters_)._replace(names=dim_names)
        grouping = _of_matrix(fitted.memberships_, Vertices.of(network))
        names = getattr(fitted, "group_names_", None) or grouping.names
        return replace(grouping, names=_numbered(names), dims=dims)
    if hasattr(fitted, "memberships_"):
        dims = Sets.of_rows(fitted.subspaces_)
        dims = dims._replace(names=getattr(fitted, "feature_names_in_", None))
        vertices = Vertices.counted(fitted.memberships_.shape[0])
        if (vertex_names := getattr(network, "names", None)) is not None:
            vertices = Vertices(as_names(vertex_names), "names")
        return replace(_of_matrix(fitted.memberships_, vertices), dims=dims)
    if not hasattr(fitted, "labels_"):
        raise NotFittedError(f"{role} is a {type(fitted).__name__} without labels_. Fit it first.")
    labels = np.asarray(fitted.labels_)
    return _of_labels(labels, Vertices.counted(len(labels)), is_sorted)


def _numbered(names: list[Any]) -> list[Any]:
    """Where no group has a name, they go by their positions."""
    return list(names) if any(name is not None for name in names) else list(range(len(names)))


def _of_matrix(matrix: Any, vertices: Vertices) -> Grouping:
    return Grouping(list(range(matrix.shape[1])), Sets.of_rows(matrix.T), "positions", vertices)


def _of_igraph(clustering: Any) -> Grouping:
    """igraph's and leidenalg's results hold positions in a graph that they refer to."""
    vertices = Vertices(Vertices.of(clustering.graph).names, "positions")
    return Grouping(list(range(len(clustering))), Sets.of(clustering), "positions", vertices)


def _of_table(table: Any, role: str, target: Vertices | None, is_sorted: bool) -> Grouping:
    if "vertices" in table:  # as `summary` gives
        names = table["group"] if "group" in table else table.index
        return Grouping(names.tolist(), Sets.of(table["vertices"]), "names")
    if "vertex" in table and "cluster" in table:  # as `to_frame` gives
        is_named = "group" in table and table["group"].notna().all()
        labels = table["group" if is_named else "cluster"]
        return _by_vertex_name(as_names(table["vertex"]), labels, is_sorted)
    if "cluster" in table:
        return _of_series(table["cluster"], role, target, is_sorted)
    if table.isin([0, 1]).all(axis=None):
        grouping = _of_matrix(table.to_numpy(bool), Vertices.of(table))
        return replace(grouping, names=table.columns.tolist())
    if table.shape[1] == 1:
        return _of_series(table.iloc[:, 0], role, target, is_sorted)
    raise ValueError(
        f"{role} is a table with the columns {some_of(table.columns)}. Pass the column that holds "
        "the groups, indexed by vertex, or name two columns 'vertex' and 'cluster'."
    )


def _of_series(series: Any, role: str, target: Vertices | None, is_sorted: bool) -> Grouping:
    if not any(map(_is_collection, series.iloc[:1])):
        if not series.index.is_unique:  # A vertex in several groups has a row for each.
            return _by_vertex_name(as_names(series.index), series, is_sorted)
        return _of_labels(series, Vertices.of(series), is_sorted)
    if series.name == "vertices":  # as in `summary`
        return Grouping(series.index.tolist(), Sets.of(series), "names")
    if target is not None and _lists_groups(Sets.of(series), target):
        return _of_label_lists(Sets.of(series), Vertices.of(series), is_sorted)
    return replace(_of_list(series.tolist(), role, target, is_sorted), names=series.index.tolist())


def _of_mapping(groups: Mapping[Any, Any], target: Vertices | None, is_sorted: bool) -> Grouping:
    keys = as_names(iter(groups))
    if not (groups and all(map(_is_collection, groups.values()))):
        return _by_vertex_name(keys, as_names(iter(groups.values())), is_sorted)
    lists = Sets.of(groups.values())
    if target is not None and _lists_groups(lists, target):
        if (by_name(keys, target.names) >= 0).all():
            return _of_label_lists(lists, Vertices(keys, "names"), is_sorted)
    return Grouping(list(groups), lists, "names")


def _lists_groups(lists: Sets, target: Vertices) -> bool:
    """Whether these are each vertex's groups, as `annotate` writes them, and not members."""
    n_vertices = len(target.names)
    return len(lists.sizes) == n_vertices and len(set(lists.elements.tolist())) < n_vertices


def _of_label_lists(lists: Sets, vertices: Vertices, is_sorted: bool) -> Grouping:
    names, places = _by_label(lists.elements, is_sorted)
    members = places._replace(elements=lists.owners[places.elements])
    return Grouping(names, members, "positions", vertices)


def _of_labels(labels: Any, vertices: Vertices, is_sorted: bool) -> Grouping:
    return Grouping(*_by_label(labels, is_sorted), "positions", vertices)


def _by_vertex_name(vertices: np.ndarray, labels: Any, is_sorted: bool) -> Grouping:
    names, places = _by_label(labels, is_sorted)
    return Grouping(names, places._replace(elements=vertices[places.elements]), "names")


def _by_label(labels: Any, is_sorted: bool) -> tuple[list[Any], Sets]:
    """The distinct labels, and the positions of each. Missing labels and -1 mean no group."""
    if is_sorted and hasattr(labels.dtype, "categories"):  # which have an order of their own
        cells = labels.array if is_series(labels) else labels
        codes = np.asarray(cells.codes)
        distinct = list(cells.categories)
        order = list(range(len(distinct)))
    else:
        codes, found = factorize(labels)
        distinct = [_whole_if_it_is(plain(label)) for label in found]
        order = _sorted_order(distinct) if is_sorted else list(range(len(distinct)))
    codes = _with_spellings_merged(codes, distinct)
    positions = positions_by_code(codes.astype(int) + 1, len(distinct) + 1)[1:]
    order = [place for place in order if cleaned(distinct[place]) not in _NO_GROUP]
    order = [place for place in order if len(positions[place])]
    lists = [positions[place] for place in order]
    elements = np.concatenate([np.zeros(0, np.int64), *lists])
    sizes = np.fromiter(map(len, lists), np.int64, len(lists))
    return [distinct[place] for place in order], Sets(elements, sizes)


def _with_spellings_merged(codes: np.ndarray, labels: list[Any]) -> np.ndarray:
    """Labels that look alike are one group, as such names are one vertex. The tidiest stays."""
    places: dict[Any, int] = {}
    for place, label in enumerate(labels):
        if cleaned(label) not in places or cleaned(label) == label:
            places[cleaned(label)] = place
    if len(places) == len(labels):
        return codes
    kept = [places[cleaned(label)] for label in labels]
    merged = [label for place, label in enumerate(labels) if kept[place] != place]
    warn(
        f"Apart from spaces or the coding of accents, {some_of(merged, 3)} repeat other groups' "
        "names, and were joined with those."
    )
    return np.array([*kept, -1])[codes]


def _whole_if_it_is(label: Any) -> Any:
    return int(label) if isinstance(label, float) and label.is_integer() else label


def _sorted_order(labels: list[Any]) -> list[int]:
    """The text "10" comes after "9". Labels that cannot be compared stay as they are."""
    if all(isinstance(label, str) and label.isdecimal() for label in labels):
        labels = list(map(int, labels))
    order = list(range(len(labels)))
    with suppress(TypeError):
        order = sorted(order, key=labels.__getitem__)
    return order


def _is_collection(item: Any) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | bytes)
