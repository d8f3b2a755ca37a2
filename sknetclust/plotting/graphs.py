"""Plots with vertices and edges: the clusters in the graph, a cluster's layers, linked clusters."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull

from ..aliases import Estimator
from ..explaining.colours import N_COLOURS, colour
from ..explaining.view import ResultView
from ..graph.core.messages import as_text
from .canvas import (
    DARK,
    GREY,
    Display,
    chosen_clusters,
    extent,
    literal,
    new_axes,
    place_labels,
    points_per_unit,
)
from .layout import lay_out

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WHOLE_GRAPH = 200
_MOST_DRAWN = 1200
_MOST_LABELLED = 120
_ALL_LABELLED = 40
_MOST_LINKED = 60
_MOST_PANELS = 12


def plot_graph(
    estimator: Estimator,
    clusters: int | Iterable[int] | None = None,
    *,
    labels: bool | None = None,
    positions: Mapping[Any, Any] | None = None,
    ax: "Axes | None" = None,
) -> Display:
    """Draw the graph with its clusters. A vertex in several is a pie of their colours.

    A graph of more than 200 vertices is reduced to the clusters drawn.

    Parameters
    ----------
    estimator : fitted estimator
    clusters : int or list of int, optional
        Positions in ``clusters_``. The default is the best 12.
    labels : bool, optional
        Whether to name the vertices, where there is room. The default names them all up to 40,
        and the clusters' members up to 120.
    positions : dict, optional
        A point for each vertex's name, as networkx's layouts give.
    ax : matplotlib Axes, optional

    Returns
    -------
    Display

    Examples
    --------
    >>> import networkx as nx
    >>> from sknetclust import GAMer
    >>> from sknetclust.plotting import plot_graph
    >>> plot_graph(GAMer(min_dims=1).fit(nx.karate_club_graph()), [0, 1]).clusters_
    [0, 1]
    """
    view = ResultView(estimator)
    shown = chosen_clusters(view, clusters, N_COLOURS)
    ax = new_axes(11, 7) if ax is None else ax
    drawn = np.arange(view.network.n_vertices * (view.network.n_vertices <= _WHOLE_GRAPH))
    for index in shown:
        drawn = np.union1d(drawn, view.picture(index, max(_MOST_DRAWN // len(shown), 30))[0])
    held = np.zeros((len(drawn), len(shown)), bool)
    for column, index in enumerate(shown):
        held[:, column] = np.isin(drawn, view.members(index))
    u, v, _ = view.edges_among(drawn)
    is_inner = (held[u] & held[v]).any(axis=1)
    names = [view.names[vertex] for vertex in drawn]
    if positions is not None:
        points = _given_points(positions, names)
    elif len(drawn) and not view.network.adjacency.nnz:
        points = _by_membership(held)
    else:
        points = lay_out(len(drawn), u, v, np.where(is_inner, 1.0, 1.8))
    # A cluster keeps its colour of the report, unless two of the chosen would then share one.
    is_distinct = len({index % N_COLOURS for index in shown}) == len(shown)
    colours = list(map(colour, shown if is_distinct else range(len(shown))))
    radius = _frame(ax, points)
    artists = {
        "edges": _edges(ax, points, u[~is_inner], v[~is_inner], color=GREY, linewidth=0.5),
        "inner_edges": _edges(ax, points, u[is_inner], v[is_inner], color="#6b7482", linewidth=0.7),
        "hulls": [
            _hull(ax, points[_body(own, u, v)], radius * (1.7 + 0.3 * (at % 3)), colours[at])
            for at, own in enumerate(held.T)
        ],
        "vertices": _pies(ax, points, held, radius, colours),
        "labels": [],
    }
    if len(drawn) <= _MOST_LABELLED if labels is None else labels:
        order = np.argsort(-held.sum(axis=1), kind="stable")
        if labels is None and len(drawn) > _ALL_LABELLED:
            order = order[held[order].any(axis=1)]
        in_points = 1.5 * radius * points_per_unit(ax)
        artists["labels"] = place_labels(
            ax, points[order], [view.network.display_names[drawn[i]] for i in order], in_points
        )
    entries = [_entry(view, index, held[:, column].sum()) for column, index in enumerate(shown)]
    artists["legend"] = _legend(ax, entries[: 2 * N_COLOURS], colours)
    ax.set_title(extent(view, shown))
    return Display(ax.figure, ax, artists, shown, dict(zip(names, points, strict=True)))


def plot_layers(
    estimator: Estimator,
    cluster: int = 0,
    *,
    layers: Iterable[Any] | None = None,
    ax: "np.ndarray | Sequence[Any] | None" = None,
) -> Display:
    """Draw one cluster's edges layer by layer, with its relevant layers in colour.

    Parameters
    ----------
    estimator : fitted estimator
        MiMAG, or another that was fitted on layers.
    cluster : int, default=0
    layers : list, optional
        The layers' names. The default is the relevant ones, then others in which it has edges,
        up to 12.
    ax : array of matplotlib Axes, optional
        One for each layer.

    Returns
    -------
    Display
    """
    view = ResultView(estimator)
    (index,) = chosen_clusters(view, cluster, 1)
    titles = list(view.network.layer_names)
    relevant = {trait.dim: trait for trait in view.traits(index) if trait.kind == "layer"}
    drawn = view.picture(index, _MOST_LABELLED)[0]
    edges = [view.edges_among(drawn, layer)[:2] for layer in range(len(titles))]
    if layers is None:
        order = sorted(range(len(titles)), key=lambda i: (i not in relevant, -len(edges[i][0])))
        order = [layer for layer in order if len(edges[layer][0])] or order[:1]
        order = order[: _MOST_PANELS if ax is None else np.size(ax)]
    else:
        layers = list(layers)
        if not layers or not set(layers) <= set(titles):
            raise ValueError(f"layers must list some of {titles}, got {layers}.")
        order = [titles.index(layer) for layer in layers]
    if ax is None:
        n_rows = -(-len(order) // 4)
        n_columns = -(-len(order) // n_rows)
        ax = new_axes(3.3 * n_columns, 3.2 * n_rows + 0.3, n_rows, n_columns)
        part = f", {len(order)} of {len(titles)} layers" if len(order) < len(titles) else ""
        np.ravel(ax)[0].figure.suptitle(
            f"Cluster {index}: {len(view.members(index))} members{part}"
        )
    panels = np.ravel(ax)
    if len(panels) < len(order):
        raise ValueError(f"ax must hold {len(order)} Axes, one a layer, but holds {len(panels)}.")
    angles = 2 * np.pi * np.arange(len(drawn)) / len(drawn)
    points = np.column_stack([np.sin(angles), np.cos(angles)])
    names = [view.names[vertex] for vertex in drawn]
    artists: dict[str, Any] = {"edges": [], "vertices": [], "labels": []}
    for panel in panels:
        panel.set_axis_off()
    for panel, layer in zip(panels, order, strict=False):
        _frame(panel, points * [1.2, 1.05])
        tint = colour(0) if layer in relevant else GREY
        artists["edges"].append(_edges(panel, points, *edges[layer], color=tint, linewidth=1))
        artists["vertices"].append(panel.scatter(*points.T, s=24, color=tint, zorder=3))
        artists["labels"].append(
            place_labels(panel, points, [view.network.display_names[v] for v in drawn], 3.5)
        )
        title = as_text(relevant.get(layer, titles[layer]))
        title = f"layer {title}" if title.isdecimal() else title
        style = {"color": DARK, "weight": "bold"} if layer in relevant else {"color": "#6b7482"}
        n_edges = len(edges[layer][0])
        title = f"{literal(title, 36)}\n{n_edges} edge{'s' * (n_edges != 1)}"
        panel.set_title(title, fontsize=9, **style)
    return Display(panels[0].figure, ax, artists, [index], dict(zip(names, points, strict=True)))


def plot_links(
    estimator: Estimator, clusters: Iterable[int] | None = None, *, ax: "Axes | None" = None
) -> Display:
    """Draw HSC's clusters as discs, coloured by type and sized by members, with their links.

    Parameters
    ----------
    estimator : fitted HSC
    clusters : list of int, optional
        The default is the best clusters, each with the best that it is linked to, up to 60.
    ax : matplotlib Axes, optional

    Returns
    -------
    Display
    """
    view = ResultView(estimator)
    if not view.has_links:
        raise TypeError(f"Only HSC links its clusters. For {view.title}, use plot_graph.")
    shown = _best_linked(view) if clusters is None else chosen_clusters(view, clusters, 0)
    ax = new_axes(11, 7) if ax is None else ax
    place = {index: position for position, index in enumerate(shown)}
    pairs = [(place[a], place[b]) for a, b in view.links if a in place and b in place]
    u, v = np.array(pairs, dtype=int).reshape(-1, 2).T
    points = lay_out(len(shown), u, v)
    _frame(ax, points)
    types = view.network.type_names or (None,)
    sizes = np.array([len(view.members(index)) for index in shown])
    areas = 170 + 430 * sizes / sizes.max(initial=1)
    tints = [colour(types.index(view.type_of(index))) for index in shown]
    x, y = points.T
    artists = {
        "links": _edges(ax, points, u, v, color="#6b7482", linewidth=1),
        "clusters": ax.scatter(x, y, s=areas, c=tints, edgecolors="white", zorder=3),
        "numbers": [
            ax.text(x[i], y[i], str(index), ha="center", va="center", fontsize=7, color="white")
            for i, index in enumerate(shown)
        ],
        "labels": place_labels(ax, points, [_brief(view, index) for index in shown], 12),
        "legend": _legend(ax, [literal(name) for name in view.network.type_names]),
    }
    ax.set_title(f"{extent(view, shown)}, {len(pairs):,} link{'s' * (len(pairs) != 1)}")
    return Display(ax.figure, ax, artists, shown)


def _best_linked(view: ResultView) -> list[int]:
    partners: dict[int, list[int]] = {}
    for a, b in view.links:
        partners.setdefault(a, []).append(b)
        partners.setdefault(b, []).append(a)
    groups = ([index, *sorted(partners.get(index, []))[:4]] for index in range(len(view.clusters)))
    return sorted(list(dict.fromkeys(index for group in groups for index in group))[:_MOST_LINKED])


def _brief(view: ResultView, index: int) -> str:
    dims = [as_text(trait.name) for trait in view.traits(index)]
    return f"{len(view.members(index))}: {dims[0] if len(dims) == 1 else f'{len(dims)} dims'}"


def _entry(view: ResultView, index: int, n_drawn: int) -> str:
    size, traits = len(view.members(index)), view.traits(index)
    shared = literal(traits[0], 30) if traits else ""
    if not view.members_agree:
        shared, traits = literal(view.heading_of(index), 34), []
    heading = f"{index}: {size:,} members" + f" ({n_drawn} drawn)" * int(n_drawn < size)
    heading += f", {len(traits)} in common" * (len(traits) > 1)
    return f"{heading}\n{shared}".strip()


def _given_points(positions: Mapping[Any, Any], names: list[Any]) -> np.ndarray:
    if missing := [name for name in names if name not in positions]:
        raise ValueError(f"positions has no point for {len(missing)} vertices, as {missing[0]!r}.")
    return np.array([positions[name] for name in names], dtype=float).reshape(-1, 2)


def _by_membership(held: np.ndarray) -> np.ndarray:
    """Without edges, tie each vertex to a hidden point for each of its clusters."""
    vertices, hubs = np.nonzero(held)
    return lay_out(sum(held.shape), vertices, hubs + len(held))[: len(held)]


def _frame(ax: Any, points: np.ndarray) -> float:
    """Fit bare axes around the points, and return a vertex's radius."""
    low, high = (points.min(axis=0), points.max(axis=0)) if len(points) else np.zeros((2, 2))
    size = float((high - low).max()) or 1.0
    margin = 0.07 * size
    ax.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
    ax.set_aspect("equal")
    ax.set_axis_off()
    return size * min(0.016, 0.11 / np.sqrt(len(points) + 1))


def _edges(ax: Any, points: np.ndarray, u: np.ndarray, v: np.ndarray, **style: Any) -> Any:
    from matplotlib.collections import LineCollection

    segments: Any = np.stack([points[u], points[v]], axis=1)
    alpha = float(np.clip(20 / np.sqrt(len(u) + 1), 0.1, 1))
    return ax.add_collection(
        LineCollection(segments, alpha=alpha, zorder=2, **style), autolim=False
    )


def _body(is_member: np.ndarray, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """The connected piece that holds most of a cluster, or all of it if none does.

    A few members that lie apart would stretch the outline over the whole picture.
    """
    is_inner, shape = is_member[u] & is_member[v], (len(is_member),) * 2
    inner = sparse.coo_array((np.ones(is_inner.sum()), (u[is_inner], v[is_inner])), shape)
    pieces = connected_components(inner, directed=False)[1]
    sizes = np.bincount(pieces[is_member])
    return pieces == sizes.argmax() if 2 * sizes.max() > sizes.sum() else is_member


def _hull(ax: Any, points: np.ndarray, padding: float, tint: str) -> Any:
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    ring = padding * np.column_stack([np.cos(angles), np.sin(angles)])
    around = (points[:, None] + ring).reshape(-1, 2)
    outline = around[ConvexHull(around).vertices]
    return ax.fill(*outline.T, facecolor=tint + "1c", edgecolor=tint + "b0", linewidth=1)[0]


def _pies(
    ax: Any,
    points: np.ndarray,
    held: np.ndarray,
    radius: float,
    colours: Sequence[str] | None = None,
) -> Any:
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Circle, Wedge

    patches: list[Any] = []
    for point, row in zip(points, held, strict=True):
        tints = [
            colours[column] if colours else colour(column)
            for column in np.flatnonzero(row).tolist()
        ]
        if len(tints) < 2:
            patches.append(Circle(point, radius * (1 if tints else 0.6), fc=(*tints, GREY)[0]))
            continue
        turns = 90 + np.linspace(0, 360, len(tints) + 1)
        for start, end, tint in zip(turns, turns[1:], tints, strict=False):
            patches.append(Wedge(point, radius * 1.35, start, end, fc=tint))
    pies = PatchCollection(patches, match_original=True, zorder=3)
    pies.set(edgecolor="white", linewidth=0.4)
    return ax.add_collection(pies, autolim=False)


def _legend(ax: Any, entries: list[str], colours: Sequence[str] | None = None) -> Any:
    from matplotlib.lines import Line2D

    if not entries:
        return None
    marks = [
        Line2D([], [], marker="o", ls="", ms=8, color=colours[i] if colours else colour(i))
        for i in range(len(entries))
    ]
    place = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
    return ax.legend(marks, entries, fontsize=8, frameon=False, labelspacing=0.7, **place)
