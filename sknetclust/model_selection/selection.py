"""Choosing an estimator's parameters without labels."""

import warnings
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from sklearn.base import clone

from ..aliases import Estimator, GraphLike
from ..checks import check_choice
from ..estimators.base import GraphClusterer, IncompleteSearchWarning, grids
from ..estimators.base.checks import checked_budget
from ..graph import Graph, Network
from ..graph.core.messages import warn
from ..graph.objects.kinds import is_graph_object, is_layer_collection
from ..mining.budget import Budget
from ..mining.control import UNLIMITED
from ..mining.threads import Pool
from .climbing import Candidate, climb
from .objective import Description, HeldOutEdges
from .regions import region_of

Clusterer = TypeVar("Clusterer", bound=GraphClusterer)

_TIME_SHARE = 0.4  # of max_time, for the trials
_TRIALS_WORTH = 200  # all trials together may do the work of so many that use up trial_nodes
_MOST_TRIALS = 160  # for each start of the climb
_N_STARTS = 5  # for a score other than the description, which may have many peaks
_SMALLEST_GIANT = 20
_CANNOT_SPREAD = 0.05  # of a region
_MOST_CHECKS = 4


def parameter_grid(
    estimator: Estimator, graph: GraphLike | None = None
) -> list[dict[str, list[Any]]]:
    """The values that are worth trying for an estimator's parameters.

    Parameters
    ----------
    estimator : an estimator of this package
    graph : Graph, or anything else that its ``fit`` takes as ``X`` alone, optional
        With it, the ranges come from the degrees, the neighbourhoods and the differences between
        neighbours, and they cover the widths and the meaning of a zero, unless those are set.
        Without it, the grid is a small, fixed one.

    Returns
    -------
    list of dict
        A ``param_grid`` for scikit-learn's searches. With a graph it has thousands of points, so
        it suits ``RandomizedSearchCV`` better than ``GridSearchCV``.
    """
    if not isinstance(estimator, GraphClusterer):
        raise TypeError(
            f"parameter_grid takes a sknetclust estimator, not a {type(estimator).__name__}. For "
            "a Pipeline, pass its step, and put the step's name and '__' before each key."
        )
    return estimator.parameter_grid() if graph is None else estimator.parameter_grid(_whole(graph))


def select_parameters(
    estimator: Clusterer,
    graph: GraphLike,
    fixed: Collection[str] = (),
    *,
    scoring: str | Callable[[Any], float] = "description",
    n_jobs: int | None = None,
) -> Clusterer:
    """Choose an estimator's parameters without labels, and return a copy that is fitted with them.

    Candidates from `parameter_grid` get a small budget, and on a large graph only a region of it.
    The winner is fitted to everything, with the estimator's own budget. If that fit is cut short
    too, and scores less than the trial, the winner keeps the trial's ``max_nodes``. The
    estimator's ``max_time`` covers all of that, and its ``verbose`` shows the progress.

    Parameters
    ----------
    estimator : an estimator of this package
    graph : Graph, or anything else that its ``fit`` takes as ``X`` alone
    fixed : collection of str, default=()
        The parameters that keep their values.
    scoring : {"description", "edges"} or callable, default="description"
        "description" is the nats by which a candidate's clusters shorten the description of the
        edges and the features. "edges" is the smaller of its accuracies on held-out edges and on
        non-edges, as in the HSC paper. A callable gets the fitted candidate; higher is better.
        A candidate whose clusters are all single vertices or the whole graph comes last.
    n_jobs : int or None, default=None
        How many candidates to try at once, in threads. It changes no result. The default is the
        estimator's ``n_jobs``.

    Returns
    -------
    estimator
        Its ``selection_`` is a DataFrame of the candidates that were tried, the winner first.
    """
    if not isinstance(estimator, GraphClusterer):
        raise TypeError(
            f"select_parameters takes a sknetclust estimator, not a {type(estimator).__name__}. "
            "For a Pipeline, use GridSearchCV with scoring=description_score and cv=WholeGraph()."
        )
    fixed = [fixed] if isinstance(fixed, str) else fixed
    if unknown := sorted(set(fixed) - set(estimator.get_params())):
        raise ValueError(f"fixed names {unknown}, which {type(estimator).__name__} does not take.")
    if not callable(scoring):
        check_choice(scoring, "scoring", ("description", "edges"))
    estimator.check_parameters()
    graph, budget = _whole(graph), checked_budget(estimator, n_jobs)
    network = estimator.read_quietly(graph)
    budget = replace(budget)  # the time starts now
    with budget.stopwatch.timing():
        grid = [
            {name: values for name, values in each.items() if name not in fixed}
            for each in estimator.parameter_grid(graph, fixed)
        ]
        trials = _Trials(estimator, graph, network, scoring, budget) if any(grid) else None
        rows = trials.run(grid) if trials else []
    winner = clone(estimator).set_params(**rows[0]["parameters"] if rows else {})
    _fit_in_time(winner, graph, budget)
    if trials and rows and trials.was_better(rows[0], winner):
        rows[0]["parameters"]["max_nodes"] = estimator.trial_nodes
        with warnings.catch_warnings(action="ignore"):
            _fit_in_time(winner.set_params(max_nodes=estimator.trial_nodes), graph, budget)
    winner.selection_ = _table(rows)
    if winner.dim_kind == "feature" and winner.members_agree and grids.are_features_idle(network):
        warn(
            "The features say nothing about the graph: neighbours are no more alike than other "
            "vertices. What the clusters' members share may well be chance, which "
            "fit_significance() (--significance) tests. Check that the features belong to these "
            "vertices, or use Communities."
        )
    return winner


def _fit_in_time(estimator: Any, graph: Any, budget: Budget) -> None:
    if budget.max_time is None:
        estimator.fit(graph)
    else:
        estimator.set_params(max_time=max(budget.seconds_left or 0, 1e-3)).fit(graph)
        estimator.set_params(max_time=budget.max_time)


def _whole(graph: Any) -> Any:
    is_other = is_layer_collection(graph) or (
        is_graph_object(graph) and not isinstance(graph, Graph)
    )
    return Graph(graph) if is_other else graph


def _has_trial_budget(estimator: Any) -> bool:
    return getattr(estimator, "max_nodes", None) == "auto" and bool(estimator.trial_nodes)


def _says_something(trial: Any) -> bool:
    """Whether some cluster is more than one vertex, and less than all that it could hold."""
    members, types = trial.memberships_.T.tocsr(), trial.network_.vertex_types
    sizes, most = np.diff(members.indptr), members.shape[1]
    if types is not None and len(sizes) and trial.has_links:
        most = np.bincount(types)[types[members.indices[members.indptr[:-1]]]]
    return bool(((sizes > 1) & (sizes < most)).any())


def _explain_passing_over(rows: list[dict[str, Any]]) -> None:
    nothing = "each cluster is a single vertex or holds all that it could"
    if not rows[0]["says_something"]:
        if rows[0]["n_clusters"]:
            warn(f"No candidate says anything: {nothing}. Check the features, or use Communities.")
    elif (best := max(row["score"] for row in rows)) > rows[0]["score"]:
        warn(
            f"The winner's score is {rows[0]['score']:.4g}. A candidate with {best:.4g} was passed "
            f"over because it says nothing: {nothing}. selection_ lists all candidates."
        )


def _table(rows: list[dict[str, Any]]) -> Any:
    import pandas as pd

    parameters = pd.DataFrame([row["parameters"] for row in rows], dtype=object)
    figures = pd.DataFrame(rows, columns=["score", "n_clusters", "covered", "largest", "is_exact"])
    return pd.concat([parameters, figures], axis=1).rename_axis("rank")


class _Trials:
    """The candidates' fits and their scores."""

    def __init__(
        self, estimator: Any, graph: Any, network: Network, scoring: Any, budget: Budget
    ) -> None:
        self._estimator, self._graph, self._budget = estimator, graph, budget
        self._seconds = None if budget.max_time is None else _TIME_SHARE * budget.max_time
        self._networks: dict[str, Network] = {}
        self._region, self._held_out, self._rows = None, None, list[dict[str, Any]]()
        if not callable(scoring):  # which may compare with something that has all the vertices
            self._region = self._limited().run("", lambda own: region_of(network, own), UNLIMITED)
        self._network = network if self._region is None else network.take(self._region)
        self._giant_from, self._is_users_score = UNLIMITED, scoring != "description"
        self._n_starts = _N_STARTS if self._is_users_score else 1
        if scoring == "edges":
            scoring = HeldOutEdges(self._network)
            self._held_out = scoring.edges
        elif scoring == "description":
            scoring = Description(self._network, self._limited())
            giant_from = max(self._network.n_vertices // 2 + 1, _SMALLEST_GIANT)
            if 4 * max(map(len, scoring.groups), default=0) < 3 * giant_from:
                self._giant_from = giant_from  # since the graph has no such group
        self._scoring = scoring

    def _limited(self) -> Budget:
        return Budget(max_time=self._seconds and self._seconds / 4)

    def run(self, grid: list[dict[str, list[Any]]]) -> list[dict[str, Any]]:
        """The rows of the table, best first."""
        from tqdm.auto import tqdm

        name = f"{type(self._estimator).__name__}, selecting"
        bar = tqdm(desc=name, unit=" candidates", disable=not self._budget.verbose)
        # The final fit repeats any warning that concerns the winner.
        with warnings.catch_warnings(action="ignore"), bar:
            is_whole = self._climb(grid, 1, bar)
            for _ in range(_MOST_CHECKS):
                if not self._rows or not self._spreads(best := max(self._rows, key=self._rank)):
                    break
                # A cluster of that size in the region is a giant in the graph, so climb anew.
                self._giant_from = int(best["largest"] / 1.5) + 1
                is_whole &= self._climb(grid, 1 / _MOST_CHECKS, bar)
        if not is_whole:
            warn(
                f"max_time={self._budget.max_time} allowed only {len(self._rows)} of the "
                "candidates to be tried. Raise it for a better choice.",
                IncompleteSearchWarning,
            )
        rows = sorted(self._rows, key=self._rank, reverse=True)
        if self._is_users_score and rows:
            _explain_passing_over(rows)
        return rows

    def _climb(self, grid: list[dict[str, list[Any]]], effort: float, bar: Any) -> bool:
        """Try candidates, with this share of the usual work. Return whether the time sufficed."""
        known, first = {repr(row["parameters"]): row for row in self._rows}, len(self._rows)
        with Pool(self._budget.n_threads) as pool:
            for place, own in enumerate(grid):
                search, scores = climb(own, self._n_starts), None
                try:
                    while not self._is_spent(self._rows[first:], effort * (place + 1) / len(grid)):
                        batch = search.send(scores)  # type: ignore[arg-type]
                        new = [each for each in batch if repr(each) not in known]
                        for row in filter(None, pool.map(self._tried, new)):
                            self._rows.append(known.setdefault(repr(row["parameters"]), row))
                            bar.update()
                        if any(repr(each) not in known for each in batch):
                            return False
                        scores = [self._promise(known[repr(each)]) for each in batch]
                except StopIteration:
                    continue
                except BaseException:
                    pool.shutdown(wait=False, cancel_futures=True)
                    raise
        return True

    def _spreads(self, row: dict[str, Any]) -> bool:
        """Whether a cluster that is modest in the region takes over a quarter of the graph."""
        if self._region is None or self._giant_from == UNLIMITED:
            return False
        if not _CANNOT_SPREAD * len(self._region) <= row["largest"] < self._giant_from:
            return False
        if (trial := self._trial_of(row["parameters"])) is None:
            return False
        memberships = trial.fit(self._graph).memberships_
        return bool(4 * memberships.sum(axis=0).max(initial=0) > memberships.shape[0])

    def was_better(self, row: dict[str, Any], whole: Any) -> bool:
        """Whether a trial beats the same search with all its budget, if that is cut short too."""
        is_comparable = self._region is None and self._seconds is None
        if whole.is_exact_ or not is_comparable or not _has_trial_budget(whole):
            return False
        if self._held_out is not None:
            with warnings.catch_warnings(action="ignore"):
                whole = clone(whole).fit(self._input_for(whole))
        return self._rank(row) > self._rank(self._row_of(whole))

    def _rank(self, row: dict[str, Any]) -> Any:
        is_modest = row["largest"] < self._giant_from
        return row["says_something"], row["n_clusters"] > 0, is_modest, row["score"]

    def _promise(self, row: dict[str, Any]) -> float:
        """The score, less a giant's excess, so that the climb can go through one to its parts."""
        if self._is_users_score and not row["says_something"]:
            return -np.inf
        excess = 1 - self._giant_from / max(row["largest"], 1)
        return row["score"] - abs(row["score"]) * excess if excess > 0 else row["score"]

    def _is_spent(self, rows: list[dict[str, Any]], share: float) -> bool:
        most_work = share * _TRIALS_WORTH * (self._estimator.trial_nodes or UNLIMITED)
        most_work /= 1 if self._region is None else 2  # since the last fit will be long too
        is_long = sum(row["work"] for row in rows) > most_work
        return is_long or len(rows) >= share * _MOST_TRIALS * self._n_starts

    def _tried(self, candidate: Candidate) -> dict[str, Any] | None:
        if (trial := self._trial_of(candidate)) is None:
            return None
        return {"parameters": candidate} | self._row_of(trial.fit(self._input_for(trial)))

    def _trial_of(self, candidate: Candidate) -> Any:
        """An estimator with a trial's budget, or None if the time is up."""
        trial = clone(self._estimator).set_params(**candidate)
        changes: dict[str, Any] = {"verbose": 0, "n_jobs": 1}
        if _has_trial_budget(trial):
            changes["max_nodes"] = trial.trial_nodes
        if self._seconds is not None:
            if (left := self._seconds - self._budget.stopwatch.seconds) <= 0:
                return None
            changes["max_time"] = left / 8
        taken = trial.get_params(deep=False)
        return trial.set_params(**{name: own for name, own in changes.items() if name in taken})

    def _row_of(self, trial: Any) -> dict[str, Any]:
        stats, sizes = trial.search_stats_, trial.memberships_.sum(axis=0)
        score = float(self._scoring(trial)) if trial.n_clusters_ else -np.inf
        return {
            "score": -np.inf if np.isnan(score) else score,
            "says_something": _says_something(trial),
            "n_clusters": trial.n_clusters_,
            "covered": float((trial.labels_ >= 0).mean()),
            "largest": int(sizes.max(initial=0)),
            "is_exact": trial.is_exact_,
            "work": stats.get("budget_used", stats.get("nodes", 0)) + stats.get("other_nodes", 0),
        }

    def _input_for(self, trial: Any) -> Any:
        if self._region is None and self._held_out is None:
            return self._graph
        if (key := repr(trial.missing_values)) not in self._networks:
            network = trial.read_input(self._graph, None, None)
            network = network if self._region is None else network.take(self._region)
            edges = self._held_out
            self._networks[key] = network if edges is None else network.without_edges(edges)
        return self._networks[key]
