"""The names that earlier releases had, which their pickles and their users' subclasses still use.

A pickle names the module of each class in it. The modules below exist only when they are imported,
and hand on each name from its present home.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED_MODULES = {
    "estimators.cluster": "results.cluster",
    "estimators.density": "estimators.base.density",
    "estimators.view": "explaining.view",
    "graph.columns": "graph.arrays.columns",
    "graph.container": "graph.core.container",
    "graph.exact": "graph.values.exact",
    "graph.features": "graph.core.features",
    "graph.labels": "graph.values.edge_labels",
    "graph.layers": "graph.arrays.layers",
    "graph.matrices": "graph.arrays.matrices",
    "graph.network": "graph.core.network",
    "graph.readings": "graph.core.readings",
    "graph.structure": "graph.core.structure",
    "io.result": "io.results.named",
    "mining.covers.weights": "mining.communities.inputs.weights",
}
# What earlier searches of `Communities` saved. `mining.communities.migration` reads what they held.
GONE_CLASSES = {
    "mining.covers": (),
    "mining.covers.blocks": ("Division",),
    "mining.covers.growth": ("Growth",),
    "mining.covers.judging": (),
    "mining.covers.judging.relations": ("Kind",),
    "mining.covers.levels": ("Hierarchy", "Level"),
    "mining.covers.profiles": ("FeatureCode",),
    "mining.covers.proposing": (),
    "mining.covers.proposing.bonds": ("Bonds",),
    "mining.covers.proposing.fine": ("FineModel",),
    "mining.covers.proposing.profiles": ("FeatureCode",),
    "mining.covers.search": ("Grouping",),
    "mining.covers.ties": ("Ties",),
}
# A subclass of `GraphClusterer` for the first release declares these under the names on the left.
RENAMED_MEMBERS = {
    "_builtin_plugins": "builtin_plugins",
    "_default_quality": "default_quality",
    "_default_pruning": "default_pruning",
    "_check_parameters": "check_parameters",
    "_mine": "find_clusters",
    "_admit": "admit",
    "_empty_hint": "empty_hint",
}


class Saved:
    """Stands in for a class that is gone, and only takes the attributes that were saved."""

    def __init__(self, value: Any = None) -> None:
        self.value = value  # A member of an enumeration is saved as a call with its value.


def keep_former_members(cls: type) -> None:
    for former, name in RENAMED_MEMBERS.items():
        if former in vars(cls):
            setattr(cls, name, vars(cls)[former])
        elif hasattr(cls, name):
            setattr(cls, former, getattr(cls, name))


class _FormerModules(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, name = fullname.partition(".")
        is_former = package == __package__ and (name in MOVED_MODULES or name in GONE_CLASSES)
        is_package = GONE_CLASSES.get(name) == ()
        return ModuleSpec(fullname, self, is_package=is_package) if is_former else None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__.partition(".")[2]
        if name in GONE_CLASSES:
            vars(module).update(dict.fromkeys(GONE_CLASSES[name], Saved))
        else:
            home = vars(import_module(f"{__package__}.{MOVED_MODULES[name]}"))
            vars(module).update({key: own for key, own in home.items() if key[:2] != "__"})


sys.meta_path.append(_FormerModules())
