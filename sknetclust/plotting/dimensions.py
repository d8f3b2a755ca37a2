"""Plots of what members have in common: one cluster against the data, and all clusters' dims."""

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..aliases import Estimator
from ..explaining.colours import colour
from ..explaining.view import ResultView, Trait
from .canvas import GREY, Display, chosen_clusters, extent, literal, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BINS = 40
_MOST_ROWS = 30
_MOST_COLUMNS = 50


def plot_cluster(
    estimator: Estimator, cluster: int = 0, *, max_dims: int = 20, ax: "Axes | None" = None
) -> Display:
    """Draw a cluster's members in each relevant dimension, over the whole data's histogram.

    Each row spans its dimension's own range. For MiMAG the values are edge labels. For properties
    and unlabelled layers, a bar gives the share in the whole data and a dot that in the cluster.

    Parameters
    ----------
    estimator : fitted estimator
    cluster : int, default=0
    max_dims : int, default=20
    ax : matplotlib Axes, optional

    Returns
    -------
    Display
    """
    view = ResultView(estimator)
    (index,) = chosen_clusters(view, cluster, 1)
    members, every = view.members(index), view.traits(index)
    traits = every[:max_dims]
    ax = new_axes(9, 1.3 + 0.42 * max(len(traits), 2)) if ax is None else ax
    artists: dict[str, Any] = {"data": [], "members": []}
    notes = []
    for row, trait in enumerate(traits):
        data, own, note = _row(ax, -row, view, trait, members)
        artists["data"].append(data)
        style: dict[str, Any] = {
            "color": colour(index),
            "edgecolors": "white",
            "linewidths": 0.3,
            "zorder": 3,
        }
        artists["members"].append(ax.scatter(own, np.full(len(own), -row), s=34, **style))
        notes.append(note)
    rows = -np.arange(len(traits))
    ax.set(xlim=(-0.02, 1.02), ylim=(0.4 - max(len(traits), 1), 0.7), xticks=[])
    ax.set_yticks(rows, [literal(trait, 48) for trait in traits], fontsize=9)
    right = ax.secondary_yaxis("right")
    right.set_yticks(rows, notes, fontsize=8, color="#6b7482")
    for side in (ax, right):
        side.tick_params(length=0)
        side.spines[:].set_visible(False)
    part = f"{len(traits)} of " if len(traits) < len(every) else ""
    dims = f"{part}{len(every)} dimension{'s' * (len(every) != 1)}"
    ax.set_title(f"Cluster {index}: {len(members):,} members, {dims}")
    ax.set_xlabel("in colour: the cluster    grey: the whole data", fontsize=9)
    return Display(ax.figure, ax, artists, [index])


def _row(ax: Any, y: int, view: ResultView, trait: Trait, members: np.ndarray) -> tuple[Any, ...]:
    """Draw the whole data. Return that, the members' places from 0 to 1, and the row's scale."""
    n_vertices, values = view.network.n_vertices, view.background(trait)
    is_constant = not len(values) or values.min() == values.max()
    if trait.kind == "layer":
        own = view.edges_among(members, trait.dim)[2]
        whole = len(values) / max(n_vertices * (n_vertices - 1), 1)
        share, unit = 2 * len(own) / max(len(members) * (len(members) - 1), 1), "pairs"
    else:
        own = view.network.features.dense(members, [trait.dim])[:, 0]
        whole, share, unit = len(values) / n_vertices, 1.0, "vertices"
    if trait.kind == "property":
        whole, share = view.prevalence[trait.dim], trait.low
    if is_constant or trait.kind == "property":
        ax.hlines(y, 0, 1, color=GREY, linewidth=0.5)
        return ax.barh(y, whole, 0.5, color=GREY), [share], f"{100 * whole:.2g}% of all {unit}"
    low, high = values.min(), values.max()
    note = f"all: {view.range_text(trait.kind, trait.dim, low, high)}"
    if trait.kind == "feature" and trait.dim in view.network.features.categories:
        note = f"{high + 1:,.0f} categories"
    n_bins = _BINS
    if high - low < _BINS and (values % 1 == 0).all():
        low, high, n_bins = low - 0.5, high + 0.5, int(high - low) + 1
    counts, bounds = np.histogram((values - low) / (high - low), n_bins, (0, 1))
    heights = np.where(counts, np.maximum(0.75 * counts / counts.max(), 0.04), 0)
    bars = ax.bar(bounds[:-1] + 0.5 / n_bins, heights, 0.92 / n_bins, y - 0.2, color=GREY)
    return bars, (np.unique(own) - low) / (high - low), note


def plot_subspaces(
    estimator: Estimator, clusters: Iterable[int] | None = None, *, ax: "Axes | None" = None
) -> Display:
    """Draw a grid of clusters by dimensions, with a cell wherever a dimension is relevant.

    The colour says how high the members' values are, as a percentile of the whole data. A text
    column is grey, with the shared value. Of the dimensions,
    the 50 that these clusters use most are shown.

    Parameters
    ----------
    estimator : fitted estimator
    clusters : list of int, optional
        The default is the best 30.
    ax : matplotlib Axes, optional

    Returns
    -------
    Display
    """
    view = ResultView(estimator)
    shown = chosen_clusters(view, clusters, _MOST_ROWS)
    rows = [{(trait.kind, trait.dim): trait for trait in view.traits(index)} for index in shown]
    uses = Counter(key for row in rows for key in row)
    columns = sorted(key for key, _ in uses.most_common(_MOST_COLUMNS))
    cells = np.full((max(len(shown), 1), max(len(columns), 1)), np.nan)
    titles, varies = [], False
    texts: list[tuple[int, int, str]] = []
    for column, key in enumerate(columns):
        traits = {row: own[key] for row, own in enumerate(rows) if key in own}
        first = next(iter(traits.values()))
        titles.append(literal(first.name))
        if first.kind == "feature" and first.dim in view.network.features.categories:
            texts += [(column, row, trait.value) for row, trait in traits.items()]
            continue
        values = np.sort(view.background(first))
        varies |= bool(len(values)) and values[0] < values[-1] or first.kind == "property"
        for row, trait in traits.items():
            rank = np.searchsorted(values, trait.low) + np.searchsorted(values, trait.high, "right")
            share = trait.low if trait.kind == "property" else rank / max(2 * len(values), 1)
            cells[row, column] = 100 * share
    if ax is None:
        ax = new_axes(max(6, 2.8 + 0.22 * len(columns)), min(2.8 + 0.2 * len(shown), 14))
    image = ax.imshow(cells, cmap="viridis", vmin=0, vmax=100, aspect="auto", interpolation="none")
    ax.set_xticks(range(len(columns)), titles, fontsize=8, rotation=50, ha="right")
    for label in ax.get_xticklabels():
        label.set_rotation_mode("anchor")
    ticks = range(0, len(shown), 1 + len(shown) // 60)
    ax.set_yticks(ticks, [f"{shown[r]} ({len(view.members(shown[r]))})" for r in ticks], fontsize=8)
    ax.vlines(np.arange(len(columns)) - 0.5, -0.5, len(cells) - 0.5, color="#e3e7ec", linewidth=0.6)
    if ticks.step == 1:
        ax.hlines(np.arange(len(shown)) - 0.5, -0.5, cells.shape[1] - 0.5, color="#e3e7ec", lw=0.6)
    if not columns:
        ax.text(0.5, 0.5, "no relevant dimensions", ha="center", transform=ax.transAxes)
    ax.set_ylabel("cluster (members)")
    part = f", {len(columns)} of {len(uses):,} dimensions" if len(columns) < len(uses) else ""
    ax.set_title(extent(view, shown) + part)
    artists = {"cells": image, "categories": _categories(ax, texts, *cells.shape)}
    if varies:
        meaning = "% of members" if view.kind == "property" else "percentile in the data"
        if view.kind != "property" and any(kind == "property" for kind, _ in columns):
            is_mixed = any(kind != "property" for kind, _ in columns)
            meaning = "% of members" + ", or percentile in the data" * is_mixed
        artists["colorbar"] = ax.figure.colorbar(image, ax=ax, label=meaning, aspect=30)
    return Display(ax.figure, ax, artists, shown)


def _categories(ax: Any, texts: list[tuple[int, int, str]], n_rows: int, n_columns: int) -> Any:
    from matplotlib.patches import Rectangle

    n_letters = int(0.14 * ax.bbox.width * 72 / ax.figure.dpi / n_columns) * (n_rows <= _MOST_ROWS)
    for column, row, value in texts if n_letters > 2 else ():
        ax.text(column, row, literal(value, n_letters), ha="center", va="center", fontsize=7)
    return [ax.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, fc=GREY, lw=0)) for x, y, _ in texts]
