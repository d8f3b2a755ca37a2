"""Opens what a pickled `Communities` of commit e79e10e holds: one level, from another search."""

import sys
from types import ModuleType
from typing import Any

from .levels import Hierarchy, Level
from .proposing.fine import FineModel
from .proposing.profiles import FeatureCode
from .proposing.ties import Ties

_FORMER_CLASSES = {
    "growth": "Growth",
    "blocks": "Division",
    "ties": "Ties",
    "profiles": "FeatureCode",
}


class Saved:
    """Stands in for a class that is gone, and only takes the attributes that were saved."""


for _module, _name in _FORMER_CLASSES.items():
    _former = sys.modules[f"{__package__}.{_module}"] = ModuleType(f"{__package__}.{_module}")
    setattr(_former, _name, Saved)


def hierarchy_of(grouping: Any) -> Hierarchy:
    model, fine_model = grouping.model, None
    code = FeatureCode.of(model.code.columns) if model.code and model.feature_weight else None
    if hasattr(model, "ties"):
        saved, weights = model.ties, model.ties.weights
        ties = Ties(weights, saved.by_squares, saved.power, saved.unit, saved.matrix)
        fine_model = FineModel(ties, model.tie_weight, code)
    else:
        weights = model.weights
    is_beyond_chance = bool(model.saving > 0)
    level = Level(
        grouping.strengths, model.saving, is_beyond_chance, model.feature_weight, fine_model
    )
    return Hierarchy((level,), 0, grouping.order, model.weighting, weights, code)
