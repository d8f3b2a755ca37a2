"""A largest size: groups above it are divided along consensus trees of their own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ...graph.arrays.matrices import among, from_columns
from ...graph.arrays.ragged import positions_by_code, unstacked
from . import constants, finest
from .block_model.edges import Edges
from .block_model.inference import BlockModel
from .consensus.cuts import Consensus, are_apart
from .features.mixing import Mixture
from .levels import Certainty, Level
from .partitions import between_parts
from .problem import Problem


class Part(NamedTuple):
    """Some of a group's members, ascending, and whether chance may have set them apart."""

    members: np.ndarray
    stability: float
    may_be_chance: bool


def within_size(
    levels: list[Level], default: int, problem: Problem, max_size: int, is_rushed: bool
) -> tuple[list[Level], int]:
    """The levels with no group above ``max_size``, and the default's new place.

    Broad levels end up at one scale in this way, so only one of those is kept.
    """
    divided: dict[int, Level] = {}
    others = [place for place in reversed(range(len(levels))) if place != default]
    for place in [default, *others]:
        may_overlap = levels[place].may_overlap
        rivals = {at: kept for at, kept in divided.items() if kept.may_overlap == may_overlap}
        if any(at >= place and kept.origins is not None for at, kept in rivals.items()):
            continue  # A finer level had to be divided already.
        level = _divided(levels[place], problem, max_size, is_rushed)
        if all(are_apart(level.n_groups, kept.n_groups) for kept in rivals.values()):
            divided[place] = level
    order = sorted(divided, key=lambda place: (divided[place].may_overlap, divided[place].n_groups))
    return [divided[place] for place in order], order.index(default)


def _divided(level: Level, problem: Problem, max_size: int, is_rushed: bool) -> Level:
    """The level has the caller's vertices."""
    by_group = level.strengths.tocsc().sorted_indices()
    parts = []
    origins = []
    for group, members in enumerate(unstacked(by_group.indptr, by_group.indices)):
        whole = Part(members, float(level.stabilities[group]), not level.is_beyond_chance)
        pieces = [whole]
        if len(members) > max_size:
            pieces = _parts_of_group(whole, problem, max_size, is_rushed)
        parts += pieces
        origins += [group] * len(pieces)
    may_be_chance = np.array([part.may_be_chance for part in parts], bool)
    if len(parts) == level.n_groups:
        return replace(level, arbitrary_parts=may_be_chance)

    members = from_columns([part.members for part in parts], problem.network.n_vertices)
    level = replace(
        level,
        strengths=sparse.csr_array(level.strengths[:, origins] * members),
        stabilities=np.array([part.stability for part in parts]),
        has_roles=False,
        origins=np.array(origins),
        arbitrary_parts=may_be_chance,
    )
    return _rated(level, np.array(origins), problem, is_rushed)


def _parts_of_group(group: Part, problem: Problem, max_size: int, is_rushed: bool) -> list[Part]:
    order = problem.graph.order
    places = problem.places[group.members]
    searched = np.sort(places[places >= 0])
    if is_rushed:
        parts = _stretches(searched, problem.graph.weights, max_size)
    else:
        parts = _parts_of(group._replace(members=searched), problem, max_size)
        parts = _without_shards(parts, problem, max_size)
    parts = [part._replace(members=np.sort(order[part.members])) for part in parts]

    without_edges = group.members[places < 0]
    without_edges = without_edges[np.argsort(problem.network.name_ranks[without_edges])]
    return parts + _equal_parts(without_edges, max_size)


def _parts_of(group: Part, problem: Problem, max_size: int) -> list[Part]:
    """The largest branches of the group's tree that fit. The members are the graph's vertices."""
    members = group.members
    if len(members) <= max_size:
        return [group] if len(members) else []
    weights = among(problem.graph.weights, members)
    if problem.task.is_hurried or not (weights.data > 0).any():
        return _stretches(members, problem.graph.weights, max_size)

    mixture = problem.mixture
    neighbors = None if mixture.neighbors is None else among(mixture.neighbors, members)
    consensus = Consensus.of(
        Mixture(among(mixture.graph, members), mixture.feature_share, neighbors),
        BlockModel(Edges.undirected(weights), None, problem.graph.dispersion),
        None,
        replace(problem.task, effort=len(members) / problem.graph.n_vertices),
    )
    labels, may_be_chance = _branches_within(consensus, max_size)
    if np.bincount(labels).max() > max(constants.NEARLY_ALL * len(members), max_size):
        return _stretches(members, problem.graph.weights, max_size)  # as around one hub

    stabilities = np.minimum(finest.stabilities_of(labels, consensus), group.stability)
    parts = []
    for branch, places in enumerate(positions_by_code(labels)):
        is_doubtful = group.may_be_chance or bool(may_be_chance[branch])
        parts += _parts_of(
            Part(members[places], stabilities[branch], is_doubtful), problem, max_size
        )
    return parts


def _branches_within(consensus: Consensus, max_size: int) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex's branch, and for each branch whether the split that made it may be chance.

    A branch is above ``max_size`` only if it is a single leaf.
    """
    tree = consensus.tree
    assert tree is not None
    is_too_large = tree.branch_sums(np.bincount(consensus.leaves)).sum(axis=1) > max_size
    branches = tree.with_last(is_too_large).cut(int(is_too_large.sum()) + 1)
    may_be_chance = np.zeros(branches.max() + 1, bool)
    may_be_chance[branches[tree.merges[is_too_large & ~consensus.is_significant]]] = True
    return branches[consensus.leaves], may_be_chance


def _without_shards(parts: list[Part], problem: Problem, max_size: int) -> list[Part]:
    """Small parts that may be chance join the like part with room to which they have most weight.

    Those that find none, as the leaves around a hub, are put together.
    """
    kept = [part for part in parts if not part.may_be_chance]
    parts = [part for part in parts if part.may_be_chance]
    if len(parts) < 2:
        return kept + parts
    least = max(problem.task.min_size, constants.SHARD * max_size)
    sizes = np.array([len(part.members) for part in parts])
    members = np.concatenate([part.members for part in parts])
    labels = np.repeat(np.arange(len(parts)), sizes)
    between = between_parts(problem.graph.positive[members][:, members], labels)
    homes = np.arange(len(parts))
    for shard in np.argsort(sizes, kind="stable"):
        row = slice(between.indptr[shard], between.indptr[shard + 1])
        others = homes[between.indices[row]]
        has_room = (others != shard) & (sizes[others] + sizes[shard] <= max_size)
        if sizes[shard] < least and has_room.any():
            home = others[has_room][between.data[row][has_room].argmax()]
            homes[homes == shard] = home
            sizes[home] += sizes[shard]

    loose = []
    for home, places in enumerate(positions_by_code(homes[labels])):
        if len(places) >= problem.task.min_size:
            kept.append(parts[home]._replace(members=np.sort(members[places])))
        else:
            loose += members[places].tolist()
    return kept + _stretches(np.sort(loose).astype(int), problem.graph.weights, max_size)


def _stretches(members: np.ndarray, weights: sparse.csr_array, max_size: int) -> list[Part]:
    """Parts of equal size, along an order that keeps neighbours near each other."""
    if not len(members):
        return []
    order = reverse_cuthill_mckee(among(weights, members), symmetric_mode=True)
    return _equal_parts(members[order], max_size)


def _equal_parts(members: np.ndarray, max_size: int) -> list[Part]:
    n_parts = -(-len(members) // max_size)
    pieces = np.array_split(members, n_parts) if n_parts else []
    return [Part(np.sort(piece), 0.0, True) for piece in pieces]


def _rated(level: Level, origins: np.ndarray, problem: Problem, is_rushed: bool) -> Level:
    """With the parts' evidence and probabilities. Without edges, all parts are equally likely."""
    order = problem.graph.order
    n_vertices = problem.network.n_vertices
    if is_rushed or problem.task.is_late or not len(order):
        return replace(level, evidence=np.nan, certainty=Certainty.unknown(n_vertices))
    model = problem.bare_model if level.may_overlap else problem.model
    inner = Level.unrated(level.strengths[order], similarity=level.similarity)
    inner = finest.rated(inner, model, problem.task)

    n_siblings = np.bincount(origins)[origins]
    probabilities = level.certainty.probabilities * (level.strengths @ (1 / n_siblings))
    certainty = Certainty(probabilities, np.full(n_vertices, -1), np.zeros(n_vertices))
    for name, values in vars(inner.certainty).items():
        getattr(certainty, name)[order] = values
    return replace(level, evidence=inner.evidence, certainty=certainty)
