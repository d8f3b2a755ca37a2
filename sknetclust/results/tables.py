"""A fitted estimator's clusters and findings as DataFrames."""

from numbers import Integral
from typing import Any

import numpy as np

from ..checks import check_number
from ..explaining.view import MOST_FINDINGS, Finding, ResultView
from ..graph.core.messages import some_of
from ..graph.values.numbers import as_column


def membership_table(estimator: Any) -> Any:
    import pandas as pd

    network, by_cluster = estimator.network_, estimator.memberships_.tocsc()
    clusters = np.repeat(np.arange(estimator.n_clusters_), np.diff(by_cluster.indptr))
    columns = {"vertex": network.names[by_cluster.indices], "cluster": clusters}
    if (groups := getattr(estimator, "group_names_", None)) is not None:
        columns["group"] = np.fromiter(groups, object)[clusters]
    if network.vertex_types is not None:
        names = np.fromiter(network.type_names, object)
        columns["type"] = names[network.vertex_types[by_cluster.indices]]
    return pd.DataFrame({title: as_column(cells) for title, cells in columns.items()})


def cluster_table(estimator: Any) -> Any:
    view, rows = ResultView(estimator), []
    for index, cluster in enumerate(view.clusters):
        ranges = {trait.name: trait.value for trait in view.traits(index)}
        vertices = [view.names[vertex] for vertex in view.listed_members(index).tolist()]
        dims = [view.dim_names[dim] for dim in cluster.dims]
        description = "; ".join(finding.text for finding in view.findings(index, MOST_FINDINGS))
        if (n_more := view.n_findings(index) - MOST_FINDINGS) > 0:
            description += f"; and {n_more:,} more"
        if note := view.unknown_note(index):
            description = f"{note}; {description}" if description else note
        counts = len(vertices), len(dims), cluster.quality, cluster.density
        words = description, view.title_of(index)
        rows.append((view.type_of(index), *counts, vertices, dims, ranges, *words))
    names = ["type", "size", "n_dims", "quality", "density", "vertices", "dims", "ranges"]
    table = _table(rows, [*names, "description", "title"]).rename_axis("cluster")
    if view.has_levels:
        table["stability"] = estimator.stabilities_
    if view.verdicts is not None:
        table["beyond_chance"] = np.array(view.verdicts, bool)
    if view.p_values is not None:
        table.insert(5, "p_value", view.p_values)
    if getattr(estimator, "group_names_", None) is not None:
        table.insert(0, "group", as_column(list(estimator.group_names_)).to_numpy())
    return table if view.network.vertex_types is not None else table.drop(columns="type")


def finding_table(estimator: Any, cluster: Any, against: Any) -> Any:
    view = ResultView(estimator)
    indices = range(len(view.clusters)) if cluster is None else [_place(view, cluster, "cluster")]
    rows = []
    for index in indices:
        if against is None:
            findings = view.findings(index)
        elif (others := _rivals(view, index, against)) or cluster is not None:
            findings = view.compared(index, others)
        else:
            continue
        rows += [(index, *finding) for finding in findings]
    if view.members_agree or (cluster is None and not view.is_given):
        rows.sort(key=lambda row: (row[-2], -abs(row[-3])))
    figures = dict.fromkeys(["members", "others", "effect", "p_value"], float)
    table = _table(rows, ["cluster", *Finding._fields]).astype({"cluster": int, **figures})
    if (groups := getattr(estimator, "group_names_", None)) is not None:
        table.insert(1, "group", np.fromiter(groups, object)[table["cluster"]])
    return table


def _place(view: ResultView, cluster: Any, role: str) -> int:
    """A whole number is a position. Anything else is a group's own name."""
    names = getattr(view.estimator, "group_names_", None)
    if names is None or isinstance(cluster, Integral):
        check_number(cluster, role, Integral, 0, len(view.clusters) - 1)
        return int(cluster)
    if cluster not in names:
        raise ValueError(f"{role}={cluster!r} is none of the groups {some_of(names, 20)}.")
    return names.index(cluster)


def _rivals(view: ResultView, index: int, against: Any) -> list[int]:
    if isinstance(against, str) and against == "siblings":
        parent = view.parent_of(index)
        others = [own for own in range(len(view.clusters)) if parent in (None, view.parent_of(own))]
    else:
        listed = against if isinstance(against, list | np.ndarray) else [against]
        others = [_place(view, own, "against") for own in listed]
    return [own for own in others if own != index]


def _table(rows: list[Any], titles: list[str]) -> Any:
    import pandas as pd

    columns = ([row[place] for row in rows] for place in range(len(titles)))
    return pd.DataFrame(dict(zip(titles, map(as_column, columns), strict=True)))
