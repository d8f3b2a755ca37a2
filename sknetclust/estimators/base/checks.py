"""Checks of the parameters and the input that several estimators take."""

from dataclasses import fields
from numbers import Integral, Real
from typing import Any

from ...checks import check_choice, check_number, check_positive
from ...graph.objects.frames import as_pandas
from ...graph.objects.kinds import is_frame
from ...mining.budget import Budget
from ...mining.dask_driver import default_n_jobs


def check_redundancy(estimator: Any) -> None:
    for name in "vertex_overlap", "dim_overlap":
        check_number(getattr(estimator, name), name, Real, 0, 1)
    check_choice(estimator.ties, "ties", ("keep", "first"))


def checked_budget(estimator: Any, n_jobs: int | None = None) -> Budget:
    """The budget that an estimator's parameters describe. It need not have all of them.

    ``n_jobs`` takes the place of its own.
    """
    defaults: dict[str, Any] = {field.name: field.default for field in fields(Budget) if field.init}
    given = {name: getattr(estimator, name, default) for name, default in defaults.items()}
    given["n_jobs"] = given["n_jobs"] if n_jobs is None else n_jobs
    if isinstance(given["max_nodes"], str):
        check_choice(given["max_nodes"], "max_nodes", ["auto"])
    elif given["max_nodes"] is not None:
        check_number(given["max_nodes"], "max_nodes", Integral, 1)
        given["max_nodes"] = int(given["max_nodes"])
    if given["max_clusters"] is not None:
        check_number(given["max_clusters"], "max_clusters", Integral, 1)
    if given["max_time"] is not None:
        check_positive(given["max_time"], "max_time")
    if given["n_jobs"] is None:
        given["n_jobs"] = default_n_jobs()  # here, since joblib's settings are the calling thread's
    else:
        check_number(given["n_jobs"], "n_jobs", Integral, -1024, 1024)
        if given["n_jobs"] == 0:
            raise ValueError("n_jobs cannot be 0. Pass None for one thread, or -1 for all cores.")
    if not isinstance(given["verbose"], bool):
        check_number(given["verbose"], "verbose", Integral, 0)
    return Budget(**given)


def refuse_edge_table(X: Any) -> None:
    if is_frame(X := as_pandas(X)) and {"source", "target"} <= set(X.columns):
        raise ValueError("X is a table of edges. Call fit(Graph.from_edges(edges, features)).")
