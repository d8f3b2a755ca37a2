"""Opens what a pickled `Communities` of commit e79e10e holds: one level, from another search."""

from typing import Any

from .levels import Hierarchy, Level
from .proposing.bonds import Bonds
from .proposing.fine import FineModel
from .proposing.profiles import FeatureCode


def hierarchy_of(grouping: Any) -> Hierarchy:
    model, fine_model = grouping.model, None
    code = FeatureCode.of(model.code.columns) if model.code and model.feature_weight else None
    if hasattr(model, "ties"):
        saved, weights = model.ties, model.ties.weights
        bonds = Bonds(weights, saved.by_squares, saved.power, saved.unit, saved.matrix)
        fine_model = FineModel(bonds, model.tie_weight, code)
    else:
        weights = model.weights
    is_beyond_chance = bool(model.saving > 0)
    level = Level(
        grouping.strengths, model.saving, is_beyond_chance, model.feature_weight, fine_model
    )
    return Hierarchy((level,), 0, grouping.order, model.weighting, weights, code)
