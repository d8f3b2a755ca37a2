"""Putting a fit's memberships onto a graph or a table."""

from collections import Counter
from itertools import count
from typing import Any

import numpy as np

from ..explaining.colours import colour
from ..graph import Network
from ..graph.arrays.ragged import unstacked
from ..graph.core.messages import as_text, some_of
from ..graph.groups.resolver import Vertices, rows_of_graph, rows_of_vertices
from ..graph.objects.graphs import note_annotations
from ..graph.objects.kinds import is_anndata, is_frame, is_igraph, is_networkx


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
    groups = distinct_names(given)
    is_text = any(isinstance(group, str) for group in groups)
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
            target.obs[title] = pd.Categorical.from_codes(codes, list(map(str, groups)))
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
    note_annotations(target, list(columns))
    if is_frame(target):
        columns[f"{name}s"] = np.fromiter(lists, object)
        for title, cells in columns.items():
            target[title] = cells
        return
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


def distinct_names(names: list[Any]) -> list[Any]:
    """All whole numbers or all texts, and no two alike. A group without a name gets a number."""
    taken = {as_text(name) for name in names if name is not None}
    free = (number for number in count(len(names)) if str(number) not in taken)
    names = list(names)
    for place, name in enumerate(names):
        if name is None:
            names[place] = next(free) if str(place) in taken else place
    texts = list(map(as_text, names))
    counts = Counter(texts)
    if len(counts) == len(names) and all(isinstance(name, int) for name in names):
        return names
    return [text if counts[text] == 1 else f"{text} ({place})" for place, text in enumerate(texts)]


def _rows_of(target: Any, network: Network) -> np.ndarray:
    """The fitted vertex for each of the target's."""
    is_graph = is_networkx(target) or is_igraph(target)
    if not (is_graph or is_frame(target) or is_anndata(target)):
        raise TypeError(
            "annotate takes a networkx or igraph graph, a DataFrame or an AnnData, not a "
            f"{type(target).__name__}. For a table of the memberships, call to_frame()."
        )
    given = Vertices.of(target)
    if is_graph and (given.kind == "names" or len(given.names) != network.n_vertices):
        rows = rows_of_graph(target, network)
    else:
        cure = "For names, pass table.rename_axis('vertex'). For positions, assign labels_ to it."
        rows = rows_of_vertices(given, Vertices.of(network), "The table", cure)
    if (rows < 0).any():
        raise ValueError(
            f"The fit has no vertices called {some_of(given.names[rows < 0])}; it has "
            f"{some_of(network.names)}. Fit the graph itself, so that the names are the same."
        )
    return rows
