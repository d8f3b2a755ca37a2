"""Small groups that may overlap: starts at several densities, and a descent from the best."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...control import HURRY, Control
from ..judging.null import Null
from ..parts import as_memberships, weights_within
from ..task import Task
from .bonds import Bonds
from .cliques import covering_cliques
from .cover import Cover, assign, make_cover
from .descent import ANY_NUMBER, WORK_PER_NODE, at_least, auto_nodes, descend
from .louvain import ladder
from .profiles import FeatureCode

_DENSITIES = 0.8 / 3 ** np.arange(7)  # of the starts, where the mean bond is 1
# Above 1, since a proposal may be bold: the judge drops what chance could have made.
_BOND_WEIGHT = 1.4
_ROUNDS, _ROUNDS_FROM_CLIQUES = 5, 8
_MIN_PROGRESS = 1e-3  # nats an edge in a round
_CLEAR_LEAD = 1.05  # of many small groups over the others; in a near draw, fewer say more


@dataclass(frozen=True)
class FineModel:
    """What the objective in `cover` is made from."""

    bonds: Bonds
    bond_weight: float
    code: FeatureCode | None

    @classmethod
    def of(cls, bonds: Bonds, code: FeatureCode | None) -> "FineModel":
        bond_weight = _BOND_WEIGHT / min(Null(bonds.matrix).dispersion, 1)
        return cls(bonds, bond_weight, code)

    def cover(self, control: Control) -> Cover:
        cover = make_cover(self.bonds.matrix, self.bonds.mirrors, self.bonds.propensities, control)
        cover.bond_weight = self.bond_weight
        return cover


def fine_groups(model: FineModel, task: Task) -> sparse.csr_array:
    """Vertices x groups."""
    cover, bonds, control = model.cover(task.control), model.bonds.matrix, task.control
    best, best_saving = sparse.csr_array((bonds.shape[0], 0)), -np.inf
    for labels in ladder(bonds, np.ones(bonds.shape[0]), _DENSITIES, task.seed, control):
        start = at_least(as_memberships(labels), 3)
        if (saving := assign(cover, start)) <= best_saving:
            break
        best, best_saving = start, saving
    best = descend(cover, best, ANY_NUMBER, model.code, _ROUNDS, _MIN_PROGRESS)
    if control.signal >= HURRY:
        return best
    cliques = covering_cliques(bonds, control)
    if (
        weights_within(bonds, cliques, once=True).sum()
        > weights_within(bonds, best, once=True).sum()
    ):
        to_beat = assign(cover, best, model.code)
        cliques = descend(
            cover, cliques, ANY_NUMBER, model.code, _ROUNDS_FROM_CLIQUES, _MIN_PROGRESS
        )
        best = cliques if assign(cover, cliques, model.code) > _CLEAR_LEAD * to_beat else best
    return best


def grown_from(cores: sparse.csr_array, model: FineModel, task: Task) -> sparse.csr_array:
    """Overlap from the start keeps small clusters that touch apart, but can leave a large one as a
    patchwork. So the cores also grow with one group a vertex first, and the better result wins.
    """

    def grown(is_split_first: bool) -> sparse.csr_array:
        cover = model.cover(task.control)
        cover.work_left = auto_nodes(model.bonds.matrix) * WORK_PER_NODE // 2
        start = descend(cover, cores, 1, model.code) if is_split_first else cores
        return descend(cover, start, ANY_NUMBER, model.code, min_progress=_MIN_PROGRESS)

    cover = model.cover(task.control)
    return max(task.each(grown, [False, True]), key=lambda own: assign(cover, own, model.code))
