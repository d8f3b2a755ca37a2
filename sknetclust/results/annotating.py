"""Putting a fit's memberships onto a graph or a table."""

from typing import Any

import numpy as np

from ..explaining.colours import colour
from ..graph.arrays.ragged import unstacked
from ..graph.core.messages import as_text, some_of
from ..graph.objects.graphs import note_annotations, vertex_names
from ..graph.objects.kinds import is_anndata, is_frame, is_igraph, is_networkx
from ..graph.values.names import as_names, informative, locate


class Attributes(dict[Any, Any]):
    """A networkx vertex's attributes, of which some are lists.

    networkx's writers take no lists, and read the attributes all at once. So those are stored as
    text, such as "0 3", and become lists again when they are asked for by name.
    """

    lists: dict[Any, tuple[str, list[Any]]]

    def __getitem__(self, key: Any) -> Any:
        stored = super().__getitem__(key)
        text, items = self.lists.get(key, (None, None))
        return items if isinstance(stored, str) and stored == text else stored

    def get(self, key: Any, default: Any = None) -> Any:
        return self[key] if key in self else default


def annotate(estimator: Any, target: Any, name: str) -> None:
    rows = _rows_of(target, estimator.network_)
    given = getattr(estimator, "group_names_", None) or [None] * estimator.n_clusters_
    groups = [place if own is None else own for place, own in enumerate(given)]
    is_text = any(not isinstance(own, int) for own in groups)
    groups = list(map(as_text, groups)) if is_text else groups
    labels = estimator.labels_[rows]
    memberships = estimator.memberships_[rows].sorted_indices()
    choices = {name: labels}
    figures = {}
    if getattr(estimator, "has_levels", False):
        choices[f"{name}_second_choice"] = estimator.second_choices_[rows]
        figures[f"{name}_probability"] = estimator.probabilities_[rows]
        figures[f"{name}_stability"] = np.r_[estimator.stabilities_, 0][labels]
    if is_anndata(target):
        import pandas as pd

        for title, codes in choices.items():
            target.obs[title] = pd.Categorical.from_codes(codes, _distinct(groups))
            target.uns[f"{title}_colors"] = list(map(colour, range(len(groups))))
        for title, values in figures.items():
            target.obs[title] = values
        return
    spelled = np.array([*groups, "" if is_text else -1], object)
    lists = [
        [groups[at] for at in own] for own in unstacked(memberships.indptr, memberships.indices)
    ]
    columns: dict[str, Any] = {name: None, f"{name}s": lists}
    columns |= {title: spelled[codes].tolist() for title, codes in choices.items()}
    columns |= {title: values.tolist() for title, values in figures.items()}
    if is_frame(target):
        columns[f"{name}s"] = np.fromiter(lists, object)
        for title, cells in columns.items():
            target[title] = cells
        return
    note_annotations(target, list(columns))
    if is_igraph(target):
        for title, cells in columns.items():
            target.vs[title] = cells
        return
    for row, vertex in enumerate(list(target)):
        values = target.nodes[vertex]
        text = ("|" if is_text else " ").join(map(str, lists[row]))
        values.update({title: cells[row] for title, cells in columns.items()})
        values[f"{name}s"] = text
        if isinstance(target._node, dict):  # and not a view of another graph's
            target._node[vertex] = new = Attributes(values)
            new.lists = getattr(values, "lists", {}) | {f"{name}s": (text, lists[row])}


def _distinct(groups: list[Any]) -> list[str]:
    texts = list(map(str, groups))
    is_distinct = len(set(texts)) == len(texts)
    return texts if is_distinct else [f"{text} ({place})" for place, text in enumerate(texts)]


def _names_of(target: Any) -> tuple[np.ndarray | None, int]:
    if is_networkx(target) or is_igraph(target):
        return vertex_names(target), len(target.vs) if is_igraph(target) else len(target)
    if is_frame(target) or is_anndata(target):
        index = target.index if is_frame(target) else target.obs_names
        return informative(as_names(index)), len(index)
    raise TypeError(
        "annotate takes a networkx or igraph graph, a DataFrame or an AnnData, not a "
        f"{type(target).__name__}. For a table of the memberships, call to_frame()."
    )


def _rows_of(target: Any, network: Any) -> np.ndarray:
    """The fitted vertex for each of the target's."""
    names, size = _names_of(target)
    is_table = is_frame(target) or is_anndata(target)
    if size == network.n_vertices and (names is None or (is_table and network.given_names is None)):
        return np.arange(size)
    names = np.arange(size) if names is None else names
    rows = locate(names, network.names, "the fit")
    if (rows < 0).all():  # A fit of files has text for names.
        rows = locate(as_names(map(str, names)), network.names, "the fit")
    if (rows < 0).any():
        raise ValueError(
            f"The fit has no vertices called {some_of(names[rows < 0])}; it has "
            f"{some_of(network.names)}. Fit the graph itself, so that the names are the same."
        )
    return rows
