"""The base class of all estimators, with the views of a result and scikit-learn's protocols."""

import copy
from collections.abc import Callable, Hashable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np
from sklearn import get_config
from sklearn.base import ClusterMixin, TransformerMixin, clone
from sklearn.utils.validation import check_is_fitted

from ...checks import check_number
from ...explaining import significance
from ...explaining.view import ResultView
from ...graph import Network
from ...released import keep_former_members
from ...results import annotating, attributes, notebook, tables
from .docstrings import with_shared_parts
from .placing import Placing

if TYPE_CHECKING:
    import pandas as pd

Annotated = TypeVar("Annotated")


class GraphClusterer(ClusterMixin, TransformerMixin, Placing, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """The base of all estimators, yours included.

    A subclass takes its parameters in ``__init__`` and implements `find_clusters`. With `admit`,
    it also has `predict` and `transform`. The parameters ``quality``, ``pruning``, ``plugins``,
    ``missing_values`` and ``connectivity``, and those of `Budget`, work if it takes them.

    Attributes
    ----------
    dim_kind : {"feature", "layer", "property"}
        What a cluster's ``dims`` count. With "layer", edge values are checked as labels, and
        `admit` gets the layers one by one.
    members_agree : bool
        Whether all members agree in a cluster's ``dims``. If not, they only differ there from the
        other vertices, and are described by shares and by the range of most of them.
    uses_weights : bool
        Whether edge values are weights. Then `admit` gets the layers one by one too.
    is_exhaustive : bool
        Whether a search that is not cut short gives the exact result of a definition.
    has_links : bool
        Whether each cluster holds one vertex type, and ``links_`` says which clusters are linked.
    has_levels : bool
        Whether a fit has several levels, as that of `Communities` has.
    builtin_plugins : tuple
        The plugins that are always on offer: objects, or the import names of modules.
    default_quality : str
        The quality function that ``quality="default"`` stands for.
    default_pruning : tuple of str
        The rules that ``pruning="default"`` stands for, in the order in which they run.
    trial_nodes : int or None
        What ``max_nodes="auto"`` becomes for each candidate in ``select_parameters``.
    """

    # scikit-learn wants its mixins first, and theirs would not pass the graph on.
    fit_predict, fit_transform = Placing.fit_predict, Placing.fit_transform
    set_output = Placing.set_output

    def __init_subclass__(cls, **kwargs: Any) -> None:
        # scikit-learn's wrapper refuses sparse output, so `transform` does its own wrapping.
        super().__init_subclass__(auto_wrap_output_keys=None, **kwargs)
        cls.__doc__ = with_shared_parts(cls.__doc__)
        keep_former_members(cls)

    def to_frame(self) -> "pd.DataFrame":
        """A DataFrame with one row a membership, in the caller's names.

        Returns
        -------
        DataFrame
            Its columns are ``vertex``, ``cluster`` and, with vertex types, ``type``.
        """
        check_is_fitted(self, "clusters_")
        return tables.membership_table(self)

    def annotate(self, graph: Annotated, name: str = "cluster") -> Annotated:
        """Put the memberships onto a graph or a table, matching its vertices by name.

        Parameters
        ----------
        graph : networkx or igraph graph, DataFrame or AnnData
            It is changed in place. A later fit of `Communities` leaves what it wrote out.
        name : str, default="cluster"
            The attribute or column for each vertex's best cluster, or -1. The same name with an "s"
            gets the list of all its clusters. Named groups go by their names. An ``AnnData`` gets
            one categorical in ``obs``, with the plots' colours in ``uns``. `Communities` also
            writes the name with ``_probability``, ``_second_choice`` and ``_stability`` after it.

        Returns
        -------
        graph
        """
        check_is_fitted(self, "clusters_")
        annotating.annotate(self, graph, name)
        return graph

    def summary(self) -> "pd.DataFrame":
        """A DataFrame with one row a cluster, with its members and what sets them apart.

        Returns
        -------
        DataFrame
            Its columns are ``size``, ``n_dims``, ``quality``, ``density``, ``vertices``,
            ``dims``, ``ranges``, ``description`` and ``title``, and where they apply ``group``,
            ``type``, ``p_value``, ``stability`` and ``beyond_chance``.
        """
        return tables.cluster_table(self)

    def explain(self, cluster: Hashable = None, against: Any = None) -> "pd.DataFrame":
        """Compare each cluster's members with all other vertices, in its features and layers.

        Parameters
        ----------
        cluster : int or name, optional
            A position in ``clusters_``, or a name in ``group_names_``. The default is all.
        against : int, name, list of them or "siblings", optional
            Compare only with the members of these clusters, in all features. The siblings are the
            clusters with the same parent, or all others for one that has none.

        Returns
        -------
        DataFrame
            One row for each cluster and relevant feature or layer, with the lowest p-value first.
            For `describe`, and for one group of `Communities`, they have the descriptions' order.
            ``members`` and ``others`` are medians for a number, and otherwise shares: of the
            vertices that have the feature or its ``value``, or of the pairs that are linked.
            ``effect`` runs from -1 to 1. ``p_value`` is adjusted for all clusters and dimensions,
            but not for the search having looked at the same data. ``text`` says it in words.
        """
        return tables.finding_table(self, cluster, against)

    def fit_significance(self, n_refits: int = 5, random_state: int | None = 0) -> Self:
        """Test whether each cluster's members share more than chance and the search account for.

        The same search is run on shuffled data. A cluster's value in ``p_values_`` is the share of
        the clusters at least as strong as it that those runs lead one to expect: a false discovery
        rate. From then on it is also in `summary`, the JSON result and the report.

        Parameters
        ----------
        n_refits : int, default=5
            Each takes about as long as the fit did.
        random_state : int or None, default=0

        Returns
        -------
        self
        """
        check_is_fitted(self, "clusters_")
        check_number(n_refits, "n_refits", Integral, 1)
        self.p_values_ = significance.p_values(self, n_refits, np.random.default_rng(random_state))
        return self

    def _refitted(self, network: Network) -> Self:
        """The same search on other data, for comparison."""
        return clone(self).fit(network)

    def take(self, clusters: np.ndarray | Sequence[int]) -> Self:
        """A copy that has only some of the clusters, or has them in another order.

        Parameters
        ----------
        clusters : array of int or of bool
            Positions in ``clusters_``, or one flag for each, as in ``model.p_values_ <= 0.05``.

        Returns
        -------
        estimator
        """
        check_is_fitted(self, "clusters_")
        return attributes.with_clusters(self, clusters, self._cluster_axes)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        """For notebooks: once fitted, the best clusters above scikit-learn's diagram."""
        bundle = super()._repr_mimebundle_(**options)
        if "text/html" in bundle and hasattr(self, "clusters_"):
            bundle["text/html"] = notebook.top_clusters(ResultView(self)) + bundle["text/html"]
        return bundle

    @property
    def _repr_html_(self) -> Callable[[], str]:
        if get_config()["display"] != "diagram":
            raise AttributeError("_repr_html_ needs scikit-learn's display='diagram'.")
        return lambda: self._repr_mimebundle_()["text/html"]

    def __sklearn_clone__(self) -> Self:
        # Plugins are shared, not copied: a module cannot be.
        bare = copy.copy(self)
        bare.plugins = ()
        twin = super(GraphClusterer, bare).__sklearn_clone__()
        if "plugins" in vars(self):
            twin.plugins = self.plugins
        twin.set_output(transform=self._output)
        return twin

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = tags.input_tags.string = True
        tags.transformer_tags.preserves_dtype = ["float64"]
        return tags


keep_former_members(GraphClusterer)
