"""A fitted estimator's result as files, reports and plots show it."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from ..graph.arrays.columns import columns_of
from ..graph.arrays.layers import stored
from ..graph.arrays.matrices import from_columns
from ..graph.arrays.ragged import ranges
from ..graph.core.messages import as_text, plain
from ..unwrapping import unwrap
from .contrasts import (
    CONTRAST,
    DENSITY,
    EQUALS,
    HAS,
    LEVEL,
    SIGNIFICANCE,
    SPREAD,
    feature_contrasts,
    layer_contrasts,
)
from .members import inner_weights
from .missing import mostly_unknown, unknown_text
from .ordering import by_strength, without_repeats
from .partners import Partner, partners_of
from .times import is_year, shows_as_days
from .titles import are_central, is_typical, title_of, told_apart
from .wording import date, members_value, number, phrase, sentence, span, span_or_dates, spoken

_TITLE_FINDINGS = 3
DOUBTFUL = 0.8  # A member with a lower probability is shown as being in doubt.
MOST_FINDINGS = 100  # of one cluster, where people read them


class Trait(NamedTuple):
    """The members' range in one feature, in one layer's edge labels, or their share of a property.

    ``kind`` is ``"feature"``, ``"layer"`` or ``"property"``, and ``dim`` counts within that kind.
    """

    kind: str
    dim: int
    name: Any
    low: float
    high: float
    value: str

    def __str__(self) -> str:
        return as_text(self.name) + f": {self.value}" * bool(self.value)


class Finding(NamedTuple):
    """How a cluster's members compare with all other vertices in one feature or layer.

    Attributes
    ----------
    kind : {"feature", "layer", "sends", "receives", "opposes"}
        For the last three, ``name`` is the position of the cluster at the edges' other end.
    name, value, members, others, effect, p_value, text
        As the columns of ``explain()``.
    """

    kind: str
    name: Any
    value: Any
    members: float
    others: float
    effect: float
    p_value: float
    text: str

    def is_about(self, cluster: int) -> bool:
        """Whether it counts the edges to that cluster.

        :meta private:
        """
        return self.kind not in ("feature", "layer") and self.name == cluster


# What `GraphClusterer` declares, as it is taken for an object that has only the fitted attributes.
_UNDECLARED = {"dim_kind": "feature", "members_agree": True, "is_exhaustive": True}


class ResultView:
    """Wraps a fitted estimator, or a Pipeline or search that ends in one."""

    def __init__(self, estimator: Any) -> None:
        estimator = unwrap(estimator).clusterer
        check_is_fitted(estimator, "clusters_")
        self.estimator, self.network = estimator, estimator.network_
        self.clusters = estimator.clusters_
        self.title = type(estimator).__name__
        self.is_given = self._declared("_has_given_groups")  # and not found
        self.opening = self.title + " found" * (not self.is_given)  # before "3 clusters"
        self.kind = self._declared("dim_kind")
        self.members_agree = self._declared("members_agree")
        self.is_exhaustive = self._declared("is_exhaustive")
        self.reads_labels = self._declared("_checks_labels")
        self.p_values = getattr(estimator, "p_values_", None)
        self.has_levels, self.has_links = self._declared("has_levels"), self._declared("has_links")
        self.level: int | None = estimator.level_ if self.has_levels else None

    def _declared(self, name: str) -> Any:
        return getattr(self.estimator, name, _UNDECLARED.get(name, False))

    @cached_property
    def names(self) -> list[Any]:
        return self.network.names.tolist()

    @cached_property
    def levels(self) -> list["ResultView"]:
        """A view of each whole level, the broadest first. Empty if the estimator has no levels."""
        models = self.estimator._every_level() if self.has_levels else []
        return [self if model is self.estimator else ResultView(model) for model in models]

    @cached_property
    def level_rows(self) -> list[dict[str, Any]]:
        """The rows of ``levels_``."""
        return self.estimator.levels_.to_dict("records") if self.has_levels else []

    @cached_property
    def dim_names(self) -> list[Any]:
        features = self.network.features
        if self.kind == "layer":
            return list(map(plain, self.network.layer_names))
        return [] if features is None else list(map(plain, features.names))

    @cached_property
    def links(self) -> list[tuple[int, int]]:
        if not self.has_links:
            return []
        upper = sparse.triu(self.estimator.links_, 1).nonzero()
        return sorted(zip(upper[0].tolist(), upper[1].tolist(), strict=True))

    @property
    def is_doubtful(self) -> bool:
        """Whether the search was whole, and found that this level's groups may be chance."""
        is_judged = self.level is not None and self.estimator.is_exact_ and bool(self.clusters)
        return is_judged and not self.level_rows[self.level or 0]["beyond_chance"]

    @cached_property
    def verdicts(self) -> list[bool] | None:
        """With a largest size, for each cluster whether it is beyond chance."""
        if not self.has_levels or self.estimator.max_size is None:
            return None
        return self.estimator.beyond_chance_.tolist()

    def parent_of(self, index: int) -> int | None:
        """The cluster of the level above that holds most of this one, if there is one."""
        parent = int(self.estimator.parents_[index]) if self.has_levels else -1
        return None if parent < 0 else parent

    def members(self, index: int) -> np.ndarray:
        return np.array(self.clusters[index].vertices, dtype=np.intp)

    def type_of(self, index: int) -> Any:
        """The members' vertex type, or None if they have none or several."""
        types = self.network.vertex_types
        codes = [] if types is None else np.unique(types[self.members(index)]).tolist()
        return self.network.type_names[codes[0]] if len(codes) == 1 else None

    def edges_among(self, vertices: np.ndarray, layer: Any = None) -> tuple[np.ndarray, ...]:
        """Each edge's two positions in the ascending ``vertices``, and its label.

        ``layer`` is a layer's number or its matrix. The default is all edges.
        """
        matrix = self.network.adjacency if layer is None else layer
        matrix = matrix if sparse.issparse(matrix) else self.network.layers[layer]
        rows, entries = _row_entries(matrix, vertices)
        others = matrix.indices[entries]
        columns = np.minimum(np.searchsorted(vertices, others), len(vertices) - 1)
        inside = (vertices[columns] == others) & (rows < columns)
        return rows[inside], columns[inside], matrix.data[entries[inside]]

    def picture(self, index: int, limit: int) -> tuple[np.ndarray, np.ndarray]:
        """At most ``limit`` vertices that show a cluster, ascending, and which are members.

        Members without an edge to another, as in a two-mode graph, bring those that join them.
        """
        members = self.members(index)
        degrees = np.bincount(np.concatenate(self.edges_among(members)[:2]), minlength=len(members))
        best_linked = np.argsort(-degrees, kind="stable")[:limit]
        room = limit if degrees[best_linked].all() else limit * 2 // 3
        shown = np.sort(members[best_linked[:room]])
        if not degrees[best_linked].all():
            adjacency = self.network.adjacency
            around = adjacency.indices[_row_entries(adjacency, shown)[1]]
            outside, counts = np.unique(around[~np.isin(around, members)], return_counts=True)
            best = np.argsort(-counts, kind="stable")[: min(limit - room, len(shown) + 2)]
            shown = np.union1d(shown, outside[best[counts[best] > 1]])
        return shown, np.isin(shown, members)

    @cached_property
    def member_rows(self) -> sparse.csr_array:
        """Clusters x vertices."""
        members = list(map(self.members, range(len(self.clusters))))
        return from_columns(members, self.network.n_vertices).T.tocsr()

    @cached_property
    def relevant_features(self) -> sparse.csr_array:
        """Clusters x features."""
        features = self.network.features
        if self.kind == "layer":
            return self._marked("feature_subspaces_")
        return self._dim_rows(features.n_dims if features else 0)

    @cached_property
    def relevant_layers(self) -> sparse.csr_array:
        """Clusters x layers."""
        if self.kind == "layer":
            return self._dim_rows(len(self.network.layers))
        return self._marked("layer_subspaces_")

    def _dim_rows(self, n_dims: int) -> sparse.csr_array:
        dims = [np.array(cluster.dims, np.int32) for cluster in self.clusters]
        return sparse.csr_array(from_columns(dims, n_dims).T, dtype=float)

    def _marked(self, attribute: str) -> sparse.csr_array:
        return sparse.csr_array(getattr(self.estimator, attribute, np.zeros((0, 0))), dtype=float)

    @cached_property
    def contrasts(self) -> np.ndarray:
        """A `CONTRAST` for each cluster's features and then its layers, the strongest first."""
        if self._whole is None:
            return self._once("contrasts", self._all_contrasts)
        whole, places = self._whole
        counts = np.diff(whole._contrast_starts)[places]
        rows = whole.contrasts[ranges(whole._contrast_starts[places], counts)]
        rows["cluster"] = np.repeat(np.arange(len(places)), counts)
        return rows

    @cached_property
    def _whole(self) -> "tuple[ResultView, np.ndarray] | None":
        """After ``take``: the fit with all clusters, whose findings hold, and the places in it."""
        taken = getattr(self.estimator, "_taken_from", None)
        return taken and (ResultView(taken[0]), taken[1])

    def _once(self, key: str, compute: Callable[[], Any]) -> Any:
        """The estimator keeps it for all later views."""
        kept = vars(self.estimator).setdefault("_findings", {})
        if key not in kept:
            kept[key] = compute()
        return kept[key]

    def _all_contrasts(self) -> np.ndarray:
        network, members, rows = self.network, self.member_rows, np.zeros(0, CONTRAST)
        if (chosen := self.relevant_features).nnz:
            trims = not self.members_agree
            rows = self._once(
                "features", lambda: feature_contrasts(columns_of(network), members, chosen, trims)
            )
        if (layers := self.relevant_layers).nnz:
            rows = np.concatenate([rows, layer_contrasts(network, members, layers)])
        if not self.members_agree:
            return without_repeats(by_strength(rows), network.features)
        keys = -abs(rows["effect"]), rows["p_value"], rows["form"] == DENSITY, rows["cluster"]
        return rows[np.lexsort(keys)]

    def compared(self, index: int, others: Sequence[int]) -> list[Finding]:
        """The features in which a cluster differs from those members of others that it lacks."""
        own = self.members(index)
        rest = np.setdiff1d(np.concatenate([own, *map(self.members, others)]), own)
        if not len(rest):
            raise ValueError(
                f"There is nothing to compare cluster {index} with: no other vertex is in the "
                "clusters that against= stands for."
            )
        if (columns := self._once("columns", lambda: columns_of(self.network))) is None:
            return []
        members = from_columns([np.arange(len(own))], len(own) + len(rest)).T.tocsr()
        rows = by_strength(feature_contrasts(columns.take(np.r_[own, rest]), members))
        return self._findings_of(without_repeats(rows, self.network.features), index, rest)

    def name_of(self, index: int) -> Any:
        """The name that the caller gave a cluster, or None."""
        names = getattr(self.estimator, "group_names_", None)
        return None if names is None else names[index]

    def central_members(self, index: int) -> np.ndarray:
        """Those with the most edges to other members first, and then those with the most at all."""
        starts, members = self._once("central", self._by_centrality)
        return members[starts[index] : starts[index + 1]]

    def _by_centrality(self) -> tuple[np.ndarray, np.ndarray]:
        adjacency = self.network.adjacency
        inner = inner_weights(adjacency, self.member_rows.T.tocsr()).tocoo()
        # The five published methods have always broken ties by the vertices' order.
        ranks = self.network.name_ranks[inner.row] if self.has_levels else inner.row
        keys = ranks, -np.diff(adjacency.indptr)[inner.row], -inner.data, inner.col
        return self.member_rows.indptr, inner.row[np.lexsort(keys)]

    def listed_members(self, index: int) -> np.ndarray:
        """An exact cluster's in their own order, and any other's with the most central first."""
        return self.members(index) if self.is_exhaustive else self.central_members(index)

    def title_of(self, index: int) -> str:
        """A few words from the strongest findings, or else from the most central members."""
        return self._once("titles", self._all_titles)[index]

    def _all_titles(self) -> list[str]:
        starts, members = self._once("central", self._by_centrality)
        sizes = np.diff(starts)
        firsts = members[starts[:-1]]
        seconds = members[starts[:-1] + (sizes > 1)]
        adjacency = self.network.adjacency
        is_first_central = are_central(adjacency, self.member_rows, firsts)
        are_both_central = is_first_central & are_central(adjacency, self.member_rows, seconds)
        n_central = (is_first_central.astype(int) + are_both_central).tolist()
        names = self.network.display_names
        titles = []
        for index, pair in enumerate(zip(firsts.tolist(), seconds.tolist(), strict=True)):
            phrases = [
                phrase(row, name, value)
                for row, name, value in self.named_contrasts(index, _TITLE_FINDINGS)
                if (self.members_agree or row["p_value"] <= SIGNIFICANCE) and is_typical(row)
            ]
            leading = [names[vertex] for vertex in dict.fromkeys(pair)]
            titles.append(title_of(phrases, leading, n_central[index]))
        return told_apart(titles, [names[vertex] for vertex in firsts.tolist()])

    def unknown_note(self, index: int) -> str:
        """If no feature sets a cluster apart because its members lack values, that in words."""
        if self.members_agree or self.clusters[index].dims:
            return ""
        dims = self._once("unknown", self._mostly_unknown).get(index)
        if dims is None:
            return ""
        return unknown_text([spoken(self._feature_names[dim]) for dim in dims])

    def _mostly_unknown(self) -> dict[int, list[int]]:
        features = self.network.features
        if features is None:
            return {}
        values = features.values.data if features.is_sparse else features.values
        if not np.isnan(values).any() or (columns := columns_of(self.network)) is None:
            return {}
        return mostly_unknown(columns, self.member_rows)

    def heading_of(self, index: int) -> str:
        """The caller's name for a cluster, unless that is a bare number, and else its title."""
        name = self.name_of(index)
        if name is None:
            text = self.title_of(index)
        elif as_text(name).isdecimal():
            text = f"{as_text(name)}: {self.title_of(index)}"
        else:
            text = as_text(name)
        may_be_chance = self.verdicts is not None and not self.verdicts[index]
        return f"{text} (may be chance)" if may_be_chance else text

    @cached_property
    def _contrast_starts(self) -> np.ndarray:
        return np.searchsorted(self.contrasts["cluster"], np.arange(len(self.clusters) + 1))

    def named_contrasts(
        self, index: int, limit: int | None = None
    ) -> Iterator[tuple[dict[str, Any], Any, Any]]:
        """Each of a cluster's contrasts, with the name of its dimension and of its value."""
        first, last = self._contrast_starts[index : index + 2]
        return self._named(self.contrasts[first:last][:limit])

    def _named(self, contrasts: np.ndarray) -> Iterator[tuple[dict[str, Any], Any, Any]]:
        for fields in contrasts.tolist():
            row, value = dict(zip(CONTRAST.names or (), fields, strict=True)), None
            kind = "layer" if row["form"] == DENSITY else "feature"
            row["origin"] = self.origin(kind, row["dim"])
            row["is_date"] = self.is_date(kind, row["dim"])
            row["is_time"] = self.is_time(kind, row["dim"])
            if row["form"] == DENSITY:
                yield row, self._layer_name(row["dim"]), None
                continue
            if row["form"] == EQUALS:
                categories = self.network.features.categories.get(row["dim"])
                if categories is not None:
                    value = as_text(categories[int(row["low"])])
                else:
                    value = (
                        date(row["low"]) if row["is_date"] else number(row["low"], 6, row["origin"])
                    )
            yield row, self._feature_names[row["dim"]], value

    def origin(self, kind: str, dim: int) -> int:
        """What to add to the values of a trait, a contrast or a background, to show them."""
        return self.network.features.origin(dim) if kind == "feature" else 0

    def is_date(self, kind: str, dim: int) -> bool:
        """Whether a dimension's values are shown as days."""
        return kind == "feature" and dim in self._days

    @cached_property
    def _days(self) -> set[int]:
        features = self.network.features
        return {dim for dim in features.dates if shows_as_days(features, dim)}

    def is_time(self, kind: str, dim: int) -> bool:
        """Whether a dimension's values are earlier or later, as dates and years are."""
        if kind != "feature":
            return False
        features = self.network.features
        verdicts = self._once("years", dict)
        if dim not in verdicts:
            verdicts[dim] = dim in features.dates or is_year(features, dim)
        return verdicts[dim]

    def range_text(self, kind: str, dim: int, low: float, high: float) -> str:
        """Two of a dimension's values, as people write them."""
        return span_or_dates(low, high, self.origin(kind, dim), self.is_date(kind, dim))

    def n_findings(self, index: int) -> int:
        n_contrasts = self._contrast_starts[index + 1] - self._contrast_starts[index]
        return int(n_contrasts) + len(self._partners.get(index, ()))

    @cached_property
    def _partner_rows(self) -> list[Partner]:
        if self._whole is not None:
            whole, places = self._whole
            new = {old: place for place, old in enumerate(places.tolist())}
            kept = (row for row in whole._partner_rows if {row.cluster, row.partner} <= new.keys())
            return [
                row._replace(cluster=new[row.cluster], partner=new[row.partner]) for row in kept
            ]
        if not self._declared("_interprets") or not self.clusters:
            return []
        has_roles = self._declared("_has_roles")
        return self._once(
            "partners", lambda: partners_of(self.network, self.member_rows, has_roles)
        )

    @cached_property
    def _partners(self) -> dict[int, list[Finding]]:
        by_cluster: dict[int, list[Finding]] = {}
        for row in self._partner_rows:
            name = self.name_of(row.partner)
            whom = f"cluster {row.partner}" if name is None else f"group {as_text(name)}"
            effect = float(np.nan_to_num(row.members - row.others))
            figures = row.members, row.others, effect, row.p_value
            finding = Finding(row.kind, row.partner, None, *figures, row.text(whom))
            by_cluster.setdefault(row.cluster, []).append(finding)
        return by_cluster

    def findings(self, index: int, limit: int | None = None) -> list[Finding]:
        """What sets a cluster apart: features, layers and partners, each the strongest first."""
        first, last = self._contrast_starts[index : index + 2]
        findings = self._findings_of(self.contrasts[first:last][:limit], index)
        return (findings + self._partners.get(index, []))[:limit]

    def _findings_of(
        self, contrasts: np.ndarray, index: int, others: np.ndarray | None = None
    ) -> list[Finding]:
        """A cluster's contrasts with some ``others``, or else with all other vertices."""

        def values_in(dim: int) -> tuple[np.ndarray, np.ndarray]:
            members = self.members(index)
            values = self.network.features.dense(np.arange(self.network.n_vertices), [dim])[:, 0]
            return values[members], np.delete(values, members) if others is None else values[others]

        findings = []
        for row, name, value in self._named(contrasts):
            kind, names = "feature", self._given_names
            if row["form"] == DENSITY:
                kind, names = "layer", self.network.layer_names
            origin = row["origin"] if row["form"] in (LEVEL, SPREAD) else 0
            figures = row["members"] + origin, row["others"] + origin, row["effect"], row["p_value"]
            text = sentence(row, name, value, partial(values_in, row["dim"]))
            findings.append(Finding(kind, plain(names[row["dim"]]), value, *figures, text))
        return findings

    def _contrast_traits(self, index: int) -> Iterator[Trait]:
        for row, name, value in self.named_contrasts(index):
            text = members_value(row, value)
            if row["form"] == DENSITY:
                trait = self._layer_trait(self.members(index), row["dim"])
                yield trait._replace(value=f"{text} of pairs")
            elif row["form"] == HAS:
                yield Trait("property", row["dim"], name, row["members"], row["members"], text)
            else:
                yield Trait("feature", row["dim"], name, row["low"], row["high"], text)

    def traits(self, index: int) -> list[Trait]:
        """What the members of a cluster have in common."""
        if not self.members_agree:
            return list(self._contrast_traits(index))
        members, dims = self.members(index), self.clusters[index].dims
        if self.kind == "layer":
            traits = [self._layer_trait(members, dim) for dim in dims]
            subspaces = getattr(self.estimator, "feature_subspaces_", None)
            agreed = [] if subspaces is None else np.flatnonzero(subspaces[index]).tolist()
            if agreed:
                traits += self._feature_traits(self.network.features.dense(members, agreed), agreed)
            return traits
        if not dims:
            return []
        block = self.network.features.dense(members, dims)
        if self._declared("_has_shares"):
            shares = (np.nan_to_num(block) != 0).mean(axis=0)
            traits = [
                Trait("property", dim, self.dim_names[dim], share, share, f"{share:.0%}")
                for dim, share in zip(dims, shares.tolist(), strict=True)
            ]
            return sorted(traits, key=lambda trait: -trait.low)
        return self._feature_traits(block, dims)

    def _feature_traits(self, block: np.ndarray, dims: Any) -> list[Trait]:
        features = self.network.features
        lows, highs = np.fmin.reduce(block).tolist(), np.fmax.reduce(block).tolist()
        traits = []
        for dim, low, high in zip(dims, lows, highs, strict=True):
            is_category = dim in features.categories and low == high
            value = (
                as_text(features.categories[dim][int(low)])
                if is_category
                else self.range_text("feature", dim, low, high)
            )
            name = self._feature_names[dim]
            traits.append(Trait("feature", dim, name, low, high, value))
        return traits

    @cached_property
    def _given_names(self) -> tuple[Any, ...]:
        return self.network.features.names if self.network.features else ()

    @cached_property
    def _feature_names(self) -> list[Any]:
        features = self.network.features
        is_named = features.given_names is not None
        return [plain(name) if is_named else f"feature {name}" for name in features.names]

    @cached_property
    def is_labelled(self) -> list[bool]:
        """For each layer, whether its edges have labels other than 1."""
        return [bool((layer.data != 1).any()) for layer in stored(self.network.layers)]

    def _layer_trait(self, members: np.ndarray, dim: int) -> Trait:
        edge_values = self.edges_among(members, dim)[2]
        low, high = (float(f.reduce(edge_values, initial=np.nan)) for f in (np.fmin, np.fmax))
        value = span(low, high) * self.is_labelled[dim]
        if (categories := self.network.label_categories) and low == high:
            value = as_text(categories[int(low) - 1])
        return Trait("layer", dim, self._layer_name(dim), low, high, value)

    def _layer_name(self, dim: int) -> str:
        name = plain(self.network.layer_names[dim])
        return name if isinstance(name, str) and not name.isdecimal() else f"layer {as_text(name)}"

    def background(self, trait: Trait) -> np.ndarray:
        """The values that the whole data has in a trait's dimension."""
        if trait.kind == "layer":
            values = stored(self.network.layers)[trait.dim].data
        else:
            everyone = np.arange(self.network.n_vertices)
            values = self.network.features.dense(everyone, [trait.dim])[:, 0]
        return values[~np.isnan(values)]

    @cached_property
    def prevalence(self) -> np.ndarray:
        """For each feature, the share of vertices with a value that is neither 0 nor missing."""
        features = self.network.features
        if features.is_sparse:
            held = features.values.indices[np.nan_to_num(features.values.data) != 0]
            return np.bincount(held, minlength=features.n_dims) / self.network.n_vertices
        return (np.nan_to_num(features.values) != 0).mean(axis=0)


def _row_entries(matrix: Any, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each entry in these rows, its row's position and its own. Far quicker than slicing."""
    starts = matrix.indptr[vertices]
    counts = matrix.indptr[vertices + 1] - starts
    rows = np.repeat(np.arange(len(vertices)), counts)
    return rows, ranges(starts, counts)
