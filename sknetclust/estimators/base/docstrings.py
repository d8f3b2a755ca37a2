"""The parts of their docstrings that the estimators share."""

from inspect import cleandoc
from string import Template

_PARTS = {
    "redundancy": """
        vertex_overlap, dim_overlap : float, default=0.5
            A cluster is redundant to a better one that holds these shares of its vertices and of
            its dimensions. A ``vertex_overlap`` of 0 means any shared vertex.
        ties : {"keep", "first"}, default="keep"
            With "first", a cluster can also make a later one of equal quality redundant.
    """,
    "plugins": """
        quality : str, default="default"
            The name of a quality function.
        pruning : str or list of str, default="default"
            Names of rules. A leading "-" switches one off.
        plugins : list, default=()
            Objects that offer quality functions and rules.
        missing_values : float, default=nan
            A value that agrees with nothing. Use 0 for keyword and one-hot features.
    """,
    "search": """
        connectivity : "nearest_neighbors", callable or None, default=None
            How to build a graph from ``X`` if none is given.
        max_clusters : int or None, default=None
            Return only the first clusters of the full result.
        max_nodes : int, "auto" or None, default="auto"
            The most work to spend, at about a microsecond a node. None means exact at any cost.
        max_time : float or None, default=None
            A limit in seconds.
        n_jobs : int or None, default=None
            The number of threads, which changes no result. None is 1 outside ``parallel_config``.
        verbose : int, default=0
            Whether to show progress.
    """,
    "results": """
        clusters_ : list of Cluster
            Best first.
        labels_ : ndarray of shape (n_vertices,)
            Each vertex's best cluster, or -1.
        memberships_ : sparse array of shape (n_vertices, n_clusters)
        subspaces_ : ndarray of bool of shape (n_clusters, n_dims)
        n_clusters_ : int
        is_exact_ : bool
            False if the search was cut short.
        search_stats_ : dict
            The nodes searched, the budget and how much of it was used, and each rule's ``cuts``.
    """,
}


def with_shared_parts(docstring: str | None) -> str | None:
    """Fill in each ``$name``."""
    parts = {name: cleandoc(text) for name, text in _PARTS.items()}
    return docstring and Template(cleandoc(docstring)).safe_substitute(parts)
