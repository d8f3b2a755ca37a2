"""The HTML report: the result as JSON inside one page, whose script draws what is looked at."""

import base64
import hashlib
import html
import json
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from ....explaining.colours import colour
from ....explaining.view import DOUBTFUL, MOST_FINDINGS, ResultView, Trait
from ....explaining.wording import date, number
from ....graph.core.messages import as_text
from ....mining.communities.levels import parents_of
from ..named import parameters_of
from .heat import heat_map
from .overview import overview

_MOST_DRAWN = 75
_BINS = 30


def html_report(view: ResultView, title: str | None = None) -> str:
    page, style, *scripts = (
        files(__name__).joinpath(name).read_text("utf-8")
        for name in ("page.html", "style.css", "map.js", "heat.js", "script.js")
    )
    script = "".join(scripts)
    data = json.dumps(_content(view), ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return Template(page).substitute(
        title=html.escape(title or f"{view.title} clusters"),
        style=style,
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=data.replace("<", "\\u003c"),  # No name can then end the element.
    )


def _content(view: ResultView) -> dict[str, Any]:
    dims: dict[tuple[str, int], int] = {}
    described: list[dict[str, Any]] = []
    # Linked clusters are coloured by their types, as in their plot.
    is_by_type, types = view.has_links, [*view.network.type_names, None]

    def trait_row(trait: Trait) -> list[Any]:
        if (trait.kind, trait.dim) not in dims:
            dims[trait.kind, trait.dim] = len(described)
            described.append(_dimension(view, trait))
        index = dims[trait.kind, trait.dim]
        return [index, trait.value, *_position(trait, described[index])]

    def level_of(own: ResultView, above: ResultView | None) -> dict[str, Any]:
        parents = np.full(len(own.clusters), -1)
        if above is not None:
            parents = parents_of(own.estimator.memberships_, above.estimator.memberships_)
        clusters = [
            {
                "members": own.listed_members(index).tolist(),
                "colour": colour(types.index(own.type_of(index)) if is_by_type else index),
                "title": own.heading_of(index),
                "parent": int(parents[index]),
                "quality": _rounded(cluster.quality),
                "density": _rounded(cluster.density),
                "p": None if own.p_values is None else float(f"{own.p_values[index]:.3g}"),
                "type": None if (kind := own.type_of(index)) is None else as_text(kind),
                "traits": [trait_row(trait) for trait in own.traits(index)],
                "findings": [
                    [finding.text, round(finding.effect, 2), float(f"{finding.p_value:.2g}")]
                    for finding in own.findings(index, MOST_FINDINGS)
                ],
                "unknown": own.unknown_note(index),
                **_picture(own, index),
            }
            for index, cluster in enumerate(own.clusters)
        ]
        if own.has_levels:
            for cluster, stability in zip(clusters, own.estimator.stabilities_, strict=True):
                cluster["stability"] = _rounded(round(stability, 2))
        return {
            "clusters": clusters,
            "links": own.links,
            "map": overview(own),
            "heat": heat_map(own),
            "isDoubtful": own.is_doubtful,
            "doubts": _doubts(own),
        }

    # The level that is shown first has the caller's choice and order of clusters.
    views = [view if own.level == view.level else own for own in view.levels] or [view]
    levels = list(map(level_of, views, [None, *views]))
    return {
        "opening": view.opening,
        "isByType": is_by_type,
        "parameters": parameters_of(view.estimator),
        "isExact": bool(view.estimator.is_exact_),
        "isExhaustive": view.is_exhaustive,
        "membersAgree": view.members_agree,
        "names": view.network.display_names,
        "nEdges": view.network.adjacency.nnz // 2,
        "dims": described,
        "levels": levels,
        "level": view.level or 0,
        "hasStabilities": view.has_levels,
        "doubtful": DOUBTFUL,
        "runnerUp": view.estimator.runner_up_ if view.has_levels else None,
    }


def _doubts(view: ResultView) -> dict[int, list[Any]]:
    """For each member that is in doubt: its probability, its second choice and that one's."""
    if not view.has_levels:
        return {}
    table = view.estimator.assignments().reset_index(drop=True)
    table = table[(table["cluster"] >= 0) & (table["probability"] < DOUBTFUL)]
    return {
        row.Index: [round(row.probability, 2), row.second_choice, round(row.second_probability, 2)]
        for row in table.itertuples()
    }


def _rounded(value: float) -> float | None:
    return float(f"{value:.9g}") if np.isfinite(value) else None


def _dimension(view: ResultView, trait: Trait) -> dict[str, Any]:
    """A dimension's name and the whole data's histogram, or a note where that would say nothing."""
    entry: dict[str, Any] = {"name": as_text(trait.name)}
    if trait.kind == "property":
        return entry | {"note": f"{view.prevalence[trait.dim]:.0%} of all have it"}
    values = view.background(trait)
    if trait.kind == "layer" and (view.network.label_categories or not view.is_labelled[trait.dim]):
        return entry | {"note": f"{len(values) // 2:,} edges in all"}
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    if low == high:
        whole = "edges" if trait.kind == "layer" else "vertices"
        count = len(values) // 2 if trait.kind == "layer" else len(values)
        return entry | {"note": f"{count:,} {whole} have this value"}
    is_category = trait.kind == "feature" and trait.dim in view.network.features.categories
    ends = [number(end, origin=view.origin(trait.kind, trait.dim)) for end in (low, high)]
    if view.is_date(trait.kind, trait.dim):
        ends = [date(low), date(high)]
    ends = [f"{high + 1:,.0f} categories", ""] if is_category else ends
    n_bins = _BINS
    if high - low < _BINS and (values % 1 == 0).all():
        low, high, n_bins = low - 0.5, high + 0.5, int(high - low) + 1
    counts = np.histogram((values - low) / (high - low), n_bins, (0, 1))[0]
    return entry | {"counts": counts.tolist(), "range": [low, high], "ends": ends}


def _position(trait: Trait, dimension: dict[str, Any]) -> list[float]:
    if "range" not in dimension or np.isnan(trait.low):
        return []
    low, high = dimension["range"]
    return [round((end - low) / (high - low), 3) for end in (trait.low, trait.high)]


def _picture(view: ResultView, index: int) -> dict[str, Any]:
    """The vertices to draw, and their edges as one bit a pair: once, or once a relevant layer."""
    vertices, _ = view.picture(index, _MOST_DRAWN)
    layers = view.clusters[index].dims if view.kind == "layer" else [None]
    edges = []
    for layer in layers:
        u, v, _ = view.edges_among(vertices, layer)
        bits = np.zeros(len(vertices) * (len(vertices) - 1) // 2, bool)
        bits[v * (v - 1) // 2 + u] = True
        edges.append(base64.b64encode(np.packbits(bits).tobytes()).decode())
    is_whole = np.array_equal(vertices, view.listed_members(index))
    return {"edges": edges, "byLayer": view.kind == "layer"} | (
        {} if is_whole else {"drawn": vertices.tolist()}
    )
