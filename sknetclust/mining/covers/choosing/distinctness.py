"""How clearly the fine groups stand apart, from 0 to 1.

Any lattice can be cut into patches that are beyond chance, but most of those come out differently
each time. So a group is distinct if it is nearly a clique, or if several of the ensemble's
partitions find it almost exactly. With D the share of all bonds that lie in distinct groups, and G
the share in any group,

    distinctness = D x D / G
"""

import numpy as np

from ....compiling.jit import kernel
from ....compiling.rows import Rows, rows_of
from ....graph.arrays.matrices import pattern
from ..levels import Level
from ..parts import weights_within
from ..proposing.ensemble import Ensemble

# From not at all to fully distinct: by density, and by the mean F1 with the best few parts.
_NEAR_CLIQUE, _NEAR_COPY, _N_COPIES = (0.6, 0.8), (0.84, 0.94), 3
_OUTSIDER = 0.5  # how much a vertex in no fine group spoils a copy, since partitions must place it


def distinctness(level: Level, ensemble: Ensemble) -> float:
    if level.fine_model is None or not level.n_groups:
        return 0.0
    groups, bonds = pattern(level.strengths), level.fine_model.bonds.matrix
    sizes, members = groups.sum(axis=0), rows_of(level.members)
    pairs = sizes**2 / 4 if level.fine_model.bonds.by_squares else sizes * (sizes - 1) / 2
    densities = weights_within(pattern(bonds), groups) / pairs
    partitions = ensemble.finer + ensemble.fine + ensemble.broad
    counts = np.where(np.diff(groups.indptr), 1, _OUTSIDER)
    matches = np.zeros((len(partitions), len(sizes)))
    for labels, own in zip(partitions, matches, strict=True):
        _match(members, labels, np.bincount(labels, counts), own)
    copies = np.sort(matches, axis=0)[-_N_COPIES:].mean(axis=0)
    shares = np.maximum(
        np.interp(densities, _NEAR_CLIQUE, (0, 1)), np.interp(copies, _NEAR_COPY, (0, 1))
    )
    order = np.argsort(-shares, kind="stable")
    held = 2 * weights_within(bonds, groups[:, order], once=True) / bonds.sum()
    return float((held @ shares[order]) ** 2 / held.sum())


@kernel
def _match(members: Rows, labels: np.ndarray, part_sizes: np.ndarray, best: np.ndarray) -> None:
    """Each group's highest F1 with a part."""
    tallies = np.zeros(len(part_sizes))
    for group in range(len(best)):
        own = members.columns[members.starts[group] : members.starts[group + 1]]
        for vertex in own:
            tallies[labels[vertex]] += 1
        for vertex in own:
            part = labels[vertex]
            best[group] = max(best[group], 2 * tallies[part] / (len(own) + part_sizes[part]))
            tallies[part] = 0
