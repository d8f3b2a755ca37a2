"""The levels that are partitions: cuts of the consensus tree, and the rivals that may beat them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
from scipy.sparse.csgraph import connected_components

from . import constants
from .block_model.inference import BlockModel
from .candidates import Candidate, OtherRuns
from .consensus.cuts import Consensus, Cuts, are_apart
from .partitions import as_memberships, merged_down_to, modularity, renumbered
from .problem import Problem
from .spectral import Spectrum, spectrum_of

_N_TRIES = 4  # of k-means
_MOST_GIVEN_GROUPS = 100  # for which a spectrum is computed


def broad_candidates(problem: Problem, consensus: Consensus) -> list[Candidate]:
    """One for each broad level, the default first. There is none if the graph cannot be divided."""
    graph = problem.graph
    task = problem.task
    cuts = consensus.all_cuts if graph.is_nearly_a_forest else consensus.significant_cuts
    numbers = cuts.levels()
    if not numbers and cuts.most_groups > 1 and not graph.has_few_cycles:
        numbers = [cuts.most_groups]  # A few groups stand beside one of nearly everyone.
    levels = task.each(partial(_refined_cut, problem, cuts), numbers)
    if not graph.is_nearly_a_forest:
        levels = [level for level in levels if not level.evidence <= 0]

    # Pruning is blunt on a sparse graph, and the Louvain method may be blind there.
    unpruned = []
    number = consensus.all_cuts.most_prominent()
    if number and not (levels and (task.is_hurried or _is_same_cut(cuts, number, consensus))):
        unpruned = [_refined_cut(problem, consensus.all_cuts, number)]
    rivals = _role_candidates(problem, None)
    is_unstable = not levels or _is_unstable(problem, cuts, levels[0])
    if is_unstable and consensus.significant_cuts.most_groups <= constants.MOST_SPECTRAL_GROUPS:
        rivals += _spectral_candidates(problem, None)

    winner = _best(unpruned + rivals)
    if winner and _beats(winner, levels):
        others = [level for level in levels if are_apart(level.n_groups, winner.n_groups)]
        levels = [winner, *(replace(level, prominence=0.0) for level in others)]
    levels = levels or [cut for cut in unpruned if _divides(problem, cut.labels)]
    return levels[: constants.MOST_BROAD_LEVELS]


def given_number(problem: Problem, consensus: Consensus, n_groups: int) -> Candidate:
    """The best partition into exactly so many groups."""
    labels = consensus.into(n_groups)
    if consensus.tree is None:
        ensemble = consensus.ensemble
        finest = [ensemble.partitions[run[0]] for run in ensemble.runs]
        return Candidate.refined(labels, problem.model, lambda: finest, problem.task)
    other_runs = partial(consensus.all_cuts.closest_partitions, n_groups)
    cut = Candidate.refined(labels, problem.model, other_runs, problem.task)
    if not 1 < n_groups <= min(_MOST_GIVEN_GROUPS, consensus.tree.n_leaves - 1):
        return cut
    rivals = _role_candidates(problem, n_groups)
    is_proven = n_groups <= consensus.significant_cuts.most_groups
    if not (is_proven or problem.task.is_hurried):
        if _is_unstable(problem, consensus.all_cuts, cut):
            rivals += _spectral_candidates(problem, n_groups)
    rivals += _without_the_smallest(problem, consensus, n_groups, other_runs)
    proven = [cut] if is_proven else []
    rivals = [rival for rival in rivals if _beats(rival, proven)]
    return _best([*rivals, cut]) or cut


def _without_the_smallest(
    problem: Problem, consensus: Consensus, n_groups: int, other_runs: OtherRuns
) -> list[Candidate]:
    """The next finer cut, less its lightest group.

    Where the features lead, a small tight group may have used up a number.
    """
    if problem.task.is_hurried or not problem.mixture.do_features_lead:
        return []
    if connected_components(consensus.graph, connection="strong")[0] > 1:
        return []  # A component must not be given up for a finer cut of another.
    labels = renumbered(merged_down_to(consensus.graph, consensus.into(n_groups + 1), n_groups))
    if labels.max() + 1 != n_groups:
        return []
    return [Candidate.refined(labels, problem.model, other_runs, problem.task)]


def _is_unstable(problem: Problem, cuts: Cuts, cut: Candidate) -> bool:
    """Whether the runs disagree so much that they may have missed what the edges hold."""
    if problem.mixture.do_features_lead:
        return not cut.evidence > 0
    return bool(cuts.reproducibility[cut.n_groups - 1] < constants.UNSTABLE)


def _beats(rival: Candidate, proven: list[Candidate]) -> bool:
    """Whether it is beyond chance, and has more evidence than the cuts whose every split is."""
    return rival.evidence > max([0, *(cut.evidence for cut in proven)])


def _best(candidates: list[Candidate]) -> Candidate | None:
    """The first whose evidence is not clearly below the highest."""
    rated = [candidate for candidate in candidates if not np.isnan(candidate.evidence)]
    bar = max((candidate.evidence for candidate in rated), default=0) + np.log(constants.RISK)
    return next((candidate for candidate in rated if candidate.evidence >= bar), None)


def _refined_cut(problem: Problem, cuts: Cuts, n_groups: int) -> Candidate:
    other_runs = partial(cuts.closest_partitions, n_groups)
    prominence = float(cuts.prominence[n_groups - 1])
    labels = cuts.labels(n_groups)
    return Candidate.refined(labels, problem.model, other_runs, problem.task, prominence)


def _is_same_cut(cuts: Cuts, n_groups: int, consensus: Consensus) -> bool:
    """Whether the unpruned tree's cut is one of ``cuts`` too."""
    if n_groups > cuts.most_groups:
        return False
    return np.array_equal(cuts.tree.cut(n_groups), consensus.all_cuts.tree.cut(n_groups))


def _divides(problem: Problem, labels: np.ndarray) -> bool:
    """Whether a partition is better than none, which it is not in a clique or a star."""
    if problem.model.edges.totals[1] or problem.embedding is not None:
        return True
    return modularity(problem.graph.positive, as_memberships(labels)) > 0


def _spectral_candidates(problem: Problem, n_groups: int | None) -> list[Candidate]:
    spectrum = spectrum_of(problem.model.edges, n_groups, problem.task)
    return _from_spectrum(problem, problem.model, spectrum, n_groups, lambda _: True)


def _role_candidates(problem: Problem, n_groups: int | None) -> list[Candidate]:
    if problem.task.is_hurried or (arcs := problem.arcs) is None:
        return []
    spectrum = spectrum_of(arcs.edges, n_groups, problem.task)
    model = BlockModel(arcs.trusted_edges, problem.points)
    return _from_spectrum(problem, model, spectrum, n_groups, arcs.are_roles)


def _from_spectrum(
    problem: Problem,
    model: BlockModel,
    spectrum: Spectrum | None,
    n_groups: int | None,
    is_wanted: Callable[[np.ndarray], bool],
) -> list[Candidate]:
    """Partitions by k-means, refined, the fewest groups first.

    Near the limit of detection the spectrum miscounts the groups. So from its count, the number
    goes up, or else down, for as long as the evidence rises.
    """
    task = problem.task
    if spectrum is None:
        return []

    def tried(number: int) -> list[Candidate]:
        if task.is_hurried or not 2 <= number <= spectrum.most_groups:
            return []
        start = spectrum.partition(number, _N_TRIES, task.random("k-means"))
        sizes = np.bincount(start)
        most = constants.NEARLY_ALL * len(start)
        is_answer = task.min_size <= sizes.min() and sizes.max() <= most
        if not (n_groups or is_answer) or not is_wanted(start):
            return []
        candidate = _refined_start(problem, model, spectrum, start)
        return [candidate] if is_wanted(candidate.labels) else []

    if n_groups:
        return tried(n_groups)
    candidates = tried(spectrum.n_significant)
    n_steps = task.affordable(constants.FURTHER_NUMBERS, model.edges.graph.nnz)
    if model.edges.totals[1] and not model.edges.is_directed:
        n_steps = max(n_steps, 1)  # Negative edges can cancel the degrees' eigenvalue.
    for direction in 1, -1:
        for step in range(1, n_steps + 1):
            most = max([0, *(candidate.evidence for candidate in candidates)])
            further = tried(spectrum.n_significant + direction * step)
            if not (further and further[0].evidence > most):
                break
            candidates += further
        if len(candidates) > 1:
            break
    return sorted(candidates, key=lambda candidate: candidate.n_groups)


def _refined_start(
    problem: Problem, model: BlockModel, spectrum: Spectrum, start: np.ndarray
) -> Candidate:
    def other_runs() -> Iterator[np.ndarray]:
        for run in count(1):
            random = problem.task.random("k-means", run)
            yield spectrum.partition(int(start.max()) + 1, _N_TRIES, random)

    return Candidate.refined(start, model, other_runs, problem.task, prominence=1.0)
