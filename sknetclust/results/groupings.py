"""Any accepted form of known groups, as names and members."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from ..graph import Network
from ..graph.arrays.matrices import from_columns
from ..graph.arrays.ragged import positions_by_code, unstacked
from ..graph.core.messages import plain, some_of
from ..graph.objects.kinds import is_series
from ..graph.values.names import as_names, factorize, informative, locate, row_names
from ..unwrapping import unwrap


def read_groups(groups: Any, network: Network, role: str) -> tuple[list[Any], sparse.csr_array]:
    """The groups' names, and their members as vertices x groups. ``role`` names the argument."""
    names, members = _named_members(groups, network, role)
    kept = [place for place, own in enumerate(members) if len(own)]
    if not kept:
        raise ValueError(f"{role} puts no vertex in any group.")
    columns = [np.unique(members[place]).astype(np.int32) for place in kept]
    return [names[place] for place in kept], from_columns(columns, network.n_vertices)


def _named_members(groups: Any, network: Network, role: str) -> tuple[list[Any], list[np.ndarray]]:
    if hasattr(groups, "fit"):
        return _of_estimator(unwrap(groups).clusterer, network, role)
    if sparse.issparse(groups):
        _check_length(groups.shape[0], network, role)
        by_group = sparse.csc_array(groups != 0)
        return list(range(groups.shape[1])), unstacked(by_group.indptr, by_group.indices)
    if isinstance(groups, Mapping):
        if groups and all(map(_is_collection, groups.values())):
            return list(groups), [_vertices(own, network, role) for own in groups.values()]
        return _by_label(as_names(groups.values()), _vertices(groups, network, role))
    if isinstance(groups, str | bytes) or not isinstance(groups, Iterable):
        raise TypeError(
            f"{role} must be a label for each vertex, lists of members, a dict or a fitted "
            f"estimator, not {groups!r}."
        )
    if is_series(groups):
        index: Any = row_names(groups)
        if informative(index) is not None and (
            network.given_names is not None or index.dtype != object
        ):
            return _by_label(groups, _vertices(index, network, role))
    items: Any = groups if is_series(groups) or getattr(groups, "ndim", 0) == 1 else list(groups)
    if isinstance(items, list) and items and hasattr(items[0], "vertices"):
        items = [own.vertices for own in items]
        if all(isinstance(vertex, int) for own in items for vertex in own):  # as clusters_ counts
            items = [network.names[list(own)] for own in items]
    elif not (isinstance(items, list) and items and all(map(_is_collection, items))):
        _check_length(len(items), network, role)
        return _by_label(
            as_names(items) if isinstance(items, list) else items, np.arange(len(items))
        )
    return list(range(len(items))), [_vertices(own, network, role) for own in items]


def _of_estimator(fitted: Any, network: Network, role: str) -> tuple[list[Any], list[np.ndarray]]:
    if not hasattr(fitted, "labels_"):
        raise ValueError(f"{role} is a {type(fitted).__name__} without labels_. Fit it first.")
    if not hasattr(fitted, "network_"):
        return _named_members(np.asarray(fitted.labels_), network, role)
    lists = [fitted.network_.names[list(own.vertices)] for own in fitted.clusters_]
    if fitted.network_.given_names is None and fitted.network_.n_vertices == network.n_vertices:
        lists = [network.names[own] for own in lists]
    names = getattr(fitted, "group_names_", None) or list(range(len(lists)))
    return names, [_vertices(own, network, role) for own in lists]


def _is_collection(item: Any) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | bytes)


def _check_length(length: int, network: Network, role: str) -> None:
    if length != network.n_vertices:
        raise ValueError(
            f"{role} has {length:,} labels, but the graph has {network.n_vertices:,} vertices. "
            "Give one for each, with None for a vertex in no group, or pass a dict by vertex."
        )


def _vertices(members: Iterable[Any], network: Network, role: str) -> np.ndarray:
    names = as_names(members if isinstance(members, np.ndarray) else iter(members))
    rows = locate(names, network.names, "the graph")
    if len(rows) and (rows < 0).all():  # Files have text for names.
        rows = locate(as_names(map(str, names)), as_names(map(str, network.names)), "the graph")
    if (rows < 0).any():
        raise ValueError(
            f"{role} names vertices that the graph lacks: {some_of(names[rows < 0])}. Its vertices "
            f"are {some_of(network.names)}."
        )
    return rows


def _by_label(labels: Any, vertices: np.ndarray) -> tuple[list[Any], list[np.ndarray]]:
    """In the order of a categorical, or else sorted. Missing labels and -1 mean no group."""
    if hasattr(labels.dtype, "categories"):
        cells = labels.array if is_series(labels) else labels
        codes, distinct = np.asarray(cells.codes), list(cells.categories)
        order = list(range(len(distinct)))
    else:
        codes, found = factorize(labels)
        distinct = [plain(own) for own in found]
        distinct = [
            int(own) if isinstance(own, float) and own.is_integer() else own for own in distinct
        ]
        order = list(range(len(distinct)))
        with suppress(TypeError):
            is_counted = all(isinstance(own, str) and own.isdecimal() for own in distinct)
            order = sorted(order, key=lambda at: int(distinct[at]) if is_counted else distinct[at])
    members = positions_by_code(codes.astype(int) + 1, len(distinct) + 1)[1:]
    order = [place for place in order if distinct[place] not in (-1, "-1", "")]
    return [distinct[place] for place in order], [vertices[members[place]] for place in order]
