"""The whole search: the path clusters, the subspaces best first, and greedy dives if need be."""

import math
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numba
import numpy as np
from scipy import sparse

from ...compiling.ahead import compile_ahead
from ...graph.arrays.ragged import positions_by_code
from ..agreement import FeatureTable
from ..budget import Budget
from ..control import ABORT, HURRY, ITEMS_PER_CLUSTER, LATE, OVER, UNLIMITED, Control
from ..dask_crew import Crew
from ..dask_driver import Dask
from ..found import Found
from ..node import cuts_by_rule, plugged_in
from ..strategies import Selection, prepare
from ..threads import thread_team
from .fixpoint import Refinement, allowed, converge, split, types_of, vertices_by_type, whole_types
from .greedy import dive_greedily
from .node import DensityNode
from .packed import (
    DIMS,
    EXTRA,
    FREE_DIMS,
    VERTICES,
    Packed,
    chosen,
    firsts,
    index_by_vertex,
    joined,
    lengths,
    pack,
    unpack,
)
from .problem import STEPS_PER_NODE, Clock, Model, Problem, make_problem, set_path_clusters
from .queues import Queues, advance, conclude, enqueue, make_queues, tidy
from .remote import Explorer, RemoteRounds
from .rounds import Rounds
from .siblings import index_siblings, make_siblings
from .tasks import (
    ACTION,
    Action,
    expand,
    find_links,
    judge_alone,
    measure,
    refine_anew,
    split_by_dim,
)
from .tree import make_worker

AUTO_NODES = 12_000_000
_STEPS_PER_VALUE = 64  # for each edge at each stored value: enough for a few passes over the graph
_MAX_COUNTED = 100  # values and edges of a vertex: more make an input hard, as opposed to large
_STEPS_OF_GRACE = 10_000_000  # for each stage that hands the result over, however late it is
_MIN_COVERING_STEPS = 200_000_000
_STEPS_PER_CALL = 1 << 24  # between two looks at the clock, while clusters are decided
_MIN_TASKS, _MAX_TASKS = 16, 4096


@dataclass(kw_only=True)
class FoundWithLinks(Found):
    """Adds the pairs of linked clusters, and the clusters whose vertices carried the paths."""

    links: np.ndarray
    path_clusters: tuple[np.ndarray, np.ndarray]  # a packed list's store and places


@dataclass(frozen=True)
class Part:
    """The vertices to search, which are whole components, within arrays over all vertices."""

    vertices: np.ndarray
    adjacency: sparse.csr_array
    features: FeatureTable
    types: np.ndarray


def _later_kernels() -> list[tuple[Any, Any]]:
    """Those that a search needs only once it has compiled the refinement, in that order."""
    packed, queues, count = Packed.numba_type, Queues.numba_type, numba.int64
    return [
        (split_by_dim, ACTION),
        (expand, ACTION),
        (advance, (queues, packed, count, count)),
    ]


def search(
    name: str,
    model: Model,
    part: Part,
    selection: Selection,
    budget: Budget,
    dask: Dask | None = None,
) -> FoundWithLinks:
    compile_ahead(_later_kernels)
    adjacency, features = part.adjacency, part.features
    problem = make_problem(adjacency, features, part.types, model)
    prepare(selection.rules, problem)
    n_values, degrees = (np.diff(each.indptr).astype(np.int64) for each in (features, adjacency))
    n_counted = min(int(degrees.sum()), _MAX_COUNTED * len(degrees))
    size = (n_values.clip(0, _MAX_COUNTED) + 4) @ (
        degrees * (n_counted / max(degrees.sum(), 1)) + 1
    )
    pass_steps = _STEPS_PER_VALUE * int(size)

    def run(control: Control) -> FoundWithLinks:
        result = index_by_vertex(Packed(), len(part.types))
        open_site = partial(Explorer, copy(problem), model.has_foreign_rules, selection.again)
        crew = dask and Crew(dask.client, open_site, control)
        workers = [
            make_worker(number, problem, result, control, model.has_foreign_rules)
            for number in range(budget.n_threads)
        ]
        nodes = [worker.node for worker in workers]
        judge = DensityNode(problem=problem, clock=Clock(), result=result)
        with plugged_in(nodes, selection), thread_team(len(workers)) as run_all:
            team = workers, run_all, control
            rounds = RemoteRounds(*team, crew) if crew else Rounds(*team)
            found = _Search(problem, model, part, rounds, judge, pass_steps).run()
        found.stats["cuts"] = cuts_by_rule(nodes, selection)
        if crew and crew.n_used:
            found.stats["n_parts"] = crew.n_used
        return found

    return budget.run(name, run, max(AUTO_NODES, pass_steps // STEPS_PER_NODE))


class _Search:
    def __init__(
        self,
        problem: Problem,
        model: Model,
        part: Part,
        rounds: Rounds,
        judge: DensityNode,
        pass_steps: int,
    ) -> None:
        self.problem, self.model, self.part, self.rounds = problem, model, part, rounds
        self.control = rounds.control
        self.result = judge.result.packed
        # Any cluster can pass its links to one of the first, so those need the whole search.
        self.queues = make_queues(
            judge, UNLIMITED if problem.has_links else self.control.max_clusters
        )
        self.max_steps = min(self.control.max_nodes * STEPS_PER_NODE, UNLIMITED)
        # What each stage that no result can do without may take, however small the budget is.
        self.covering_steps = max(_MIN_COVERING_STEPS, pass_steps, self.max_steps // 4)
        if self.max_steps == UNLIMITED:
            self.covering_steps = UNLIMITED
        self.last_step = min(
            self.max_steps
            + max(self.covering_steps, self.max_steps // 2)
            + 2 * _MIN_COVERING_STEPS,
            UNLIMITED,
        )
        self.path_clusters = Packed()

    def _allow_covering(self, stop_signal: int = OVER) -> None:
        """Start a stage that no result can do without. Past all limits, it gets a last moment."""
        left = self.last_step - self.rounds.steps
        if left < _STEPS_OF_GRACE or self.control.signal >= OVER:
            self.rounds.allow(_STEPS_OF_GRACE, ABORT)
        else:
            self.rounds.allow(min(self.covering_steps, left), stop_signal)

    def run(self) -> FoundWithLinks:
        rounds, problem = self.rounds, self.problem
        networks = self._network_clusters()
        if problem.has_links:
            roots = vertices_by_type(problem, networks.clusters)
        else:
            roots = [self.part.vertices]

        before = rounds.steps
        rounds.allow(self.max_steps, HURRY)
        is_exact = self._start(networks, roots) and self._search_subspaces()
        searched = min(rounds.steps - before, self.max_steps)
        if not is_exact:
            self._cover_greedily(roots)
            self._conclude()
        wanted = chosen(self.result, slice(self.control.max_clusters))
        densities = self._densities(wanted)
        kept = chosen(wanted, slice(len(densities)))
        is_exact &= len(kept.places) == len(wanted.places)
        links, has_all_links = self._links() if problem.has_links else (np.empty((0, 2), int), True)
        stats = {
            "nodes": math.ceil(searched / STEPS_PER_NODE),
            "budget_used": math.ceil(searched / STEPS_PER_NODE),
            "max_nodes": self.control.max_nodes if self.max_steps < UNLIMITED else None,
            "other_nodes": (rounds.steps - searched) // STEPS_PER_NODE,
            "network_clusters": np.bincount(
                types_of(problem, networks.clusters), minlength=len(roots)
            ).tolist(),
        }
        return FoundWithLinks(
            *unpack(kept, VERTICES),
            *unpack(kept, DIMS),
            quality=kept.keys.copy(),
            density=densities,
            is_exact=is_exact and has_all_links,
            stats=stats,
            links=links[(links < len(kept.places)).all(axis=1)],
            path_clusters=(self.path_clusters.store.copy(), self.path_clusters.places.copy()),
        )

    def _network_clusters(self) -> Refinement:
        if not self.problem.has_links and not self.model.allows_empty.any():
            return Refinement(Packed(), Packed(), True)
        start = whole_types(self.problem, self.part.vertices)
        self._allow_covering(LATE if self.problem.has_links else OVER)
        refinement = converge(self.rounds, self.problem, self.part.adjacency, start)
        if refinement.is_settled or not self.problem.has_links:
            return refinement
        # No vertex is known to be in a cluster, so only paths within one type are sure to be valid.
        set_path_clusters(self.problem, Packed())
        self._allow_covering()
        self.rounds.run(refine_anew, start)
        return Refinement(joined(self.rounds.inbox), Packed(), False)

    def _start(self, networks: Refinement, roots: list[np.ndarray]) -> bool:
        """Fix the path clusters, and offer them. Return whether that was done in full."""
        rounds, problem, model = self.rounds, self.problem, self.model
        self._use(networks.path_clusters)
        singles, is_done = split(rounds, model, roots) if networks.is_settled else (Packed(), False)
        refinement = networks
        if is_done and problem.has_links:
            start = joined(allowed(problem, model, networks.clusters), singles)
            refinement = converge(rounds, problem, self.part.adjacency, start)
            is_done = refinement.is_settled
            refinement = refinement if is_done else networks
            singles = chosen(refinement.clusters, lengths(refinement.clusters, DIMS) > 0)
            self._use(refinement.path_clusters)

        steps_left = rounds.steps_left
        self._allow_covering()
        before = rounds.steps
        is_done &= self._run(judge_alone, allowed(problem, model, refinement.clusters))
        rounds.allow(steps_left - (rounds.steps - before), HURRY)
        everyone = np.arange(len(problem.types), dtype=np.int32)
        for own in range(len(roots)):
            children = chosen(singles, types_of(problem, singles) == own)
            rounds.show("siblings", make_siblings(children, everyone, problem.features.n_dims))
            index_siblings(rounds.round.siblings, len(everyone))
            children.keys = np.arange(len(children.keys))
            is_done = is_done and self._run(expand, children)
        return is_done

    def _use(self, path_clusters: Packed) -> None:
        if self.problem.has_links:
            self.path_clusters = path_clusters
            set_path_clusters(self.problem, path_clusters)

    def _run(self, action: Action, tasks: Packed) -> bool:
        is_done = self.rounds.run(action, tasks, keeps_partial=action is dive_greedily)
        queues = self.queues
        enqueue(
            queues,
            self.rounds.inbox,
            queues.from_dives if action is dive_greedily else queues.clusters,
        )
        return is_done

    def _search_subspaces(self) -> bool:
        """Expand the nodes with the highest bounds, in rounds. Return whether none is left."""
        rounds, queues, tasks, n_expanded = self.rounds, self.queues, Packed(), 0
        while not queues.is_full:
            has_nodes = len(queues.nodes.keys) or len(queues.deferred.keys)
            if not has_nodes and not len(queues.clusters.keys):
                break
            if rounds.is_over and (has_nodes or self.control.signal >= HURRY):
                return False
            # A round's later nodes miss what its first would add to the result, so it starts small.
            n_tasks = min(max(_MIN_TASKS, n_expanded // rounds.growth), _MAX_TASKS)
            rounds.spend(advance(queues, tasks, n_tasks, _STEPS_PER_CALL))
            self._report()
            if len(tasks.keys) and not self._run(expand, tasks):
                return False
            n_expanded += len(tasks.keys)
            tidy(queues)
        return True

    def _report(self) -> None:
        """Tell the caller of the result so far, whose members' edges will all be read again."""
        control, adjacency = self.control, self.part.adjacency
        control.n_clusters, degree = (
            len(self.result.keys),
            adjacency.nnz // max(1, adjacency.shape[0]),
        )
        control.n_items = len(self.result.store) * (1 + degree // 8)
        control.n_items += ITEMS_PER_CLUSTER * control.n_clusters

    def _cover_greedily(self, roots: list[np.ndarray]) -> None:
        """Dive from the whole graph, and then from the best nodes left, while there is time."""
        rounds, queues = self.rounds, self.queues

        self._allow_covering()
        dims = [np.flatnonzero(owns_dim) for owns_dim in self.model.owns_dim]
        pairs = [pair for pair in zip(roots, dims, strict=True) if all(map(len, pair))]
        self._dive(pack(*({VERTICES: root, FREE_DIMS: free} for root, free in pairs)), True)
        rounds.allow(min(rounds.steps_left, self.max_steps // 4), LATE)
        first = 0
        while first < len(queues.nodes.keys) and not rounds.is_over:
            end = first + min(max(_MIN_TASKS // 4, first // 4), _MAX_TASKS)
            self._dive(chosen(queues.nodes, slice(first, end)), False)
            first = end

    def _dive(self, tasks: Packed, is_first: bool) -> None:
        level = 0
        while len(tasks.keys) and not self.rounds.is_over:
            self.queues.dives = Packed()
            self._run(dive_greedily, tasks)
            tasks, level = self.queues.dives, level + 1
            if is_first and level >= self.model.min_dims:  # there is something to show by now
                self.rounds.hurry_at(LATE)

    def _conclude(self) -> None:
        """Decide the dives' clusters, and as many of the search's best as there is time for."""
        rounds, queues = self.rounds, self.queues
        last_final = self.result.keys[-1] if len(self.result.keys) else math.nan

        def decide() -> None:
            while len(queues.clusters.keys) + len(queues.from_dives.keys):
                if rounds.is_over or queues.is_full:
                    break
                rounds.spend(conclude(queues, last_final, min(rounds.steps_left, _STEPS_PER_CALL)))
                self._report()

        rounds.allow(self.max_steps // 32, LATE)
        decide()
        rounds.allow(_STEPS_OF_GRACE, ABORT)
        decide()
        queues.clusters = Packed()
        self._allow_covering()
        decide()
        rounds.allow(_STEPS_OF_GRACE, ABORT)
        decide()

    def _densities(self, clusters: Packed) -> np.ndarray:
        """Those of all the clusters or, if the time runs out, of the first."""
        rounds, densities = self.rounds, np.zeros(0)
        for stop, steps, signal in (
            (1, UNLIMITED, ABORT),
            (None, UNLIMITED, OVER),
            (None, 5 * _STEPS_OF_GRACE, ABORT),
        ):
            rounds.allow(steps, signal)
            rounds.run(measure, chosen(clusters, slice(len(densities), stop)))
            densities = np.concatenate([densities, rounds.inbox.keys])
        return densities

    def _links(self) -> tuple[np.ndarray, bool]:
        """The linked pairs of the result, and whether there was time to find them all."""
        rounds, link_donors, n_kept = self.rounds, self.queues.link_donors, len(self.result.keys)
        coverers = np.concatenate([np.arange(n_kept), firsts(link_donors, EXTRA)])
        linkable = joined(self.result, link_donors)
        pairs, is_done = [np.empty((0, 2), np.int64)], True
        # The kept clusters' own links come first, in case there is no time for the inherited ones.
        for n_linkable, signal in (n_kept, OVER), (len(coverers), LATE):
            if not is_done or (signal == LATE and n_linkable == n_kept):
                break
            if signal == LATE and self.control.signal >= LATE:
                return np.unique(np.concatenate(pairs), axis=0), False
            # Large clusters come first: once one is linked, its coverer's others can go.
            order = np.argsort(lengths(linkable, VERTICES)[:n_linkable], kind="stable")
            rounds.round.linkable = index_by_vertex(
                chosen(linkable, order), len(self.problem.types)
            )
            rounds.round.coverers = coverers[order]
            groups = positions_by_code(coverers[order])
            self._allow_covering(signal)
            is_done = rounds.run(
                find_links, pack(*({EXTRA: group[::-1]} for group in groups)), True
            )
            indptr, others = unpack(rounds.inbox, VERTICES)
            owners = np.repeat(np.arange(len(indptr) - 1), np.diff(indptr))
            pairs.append(np.column_stack([owners, others]))
        return np.unique(np.concatenate(pairs), axis=0), is_done
