"""A network's vertex table and modes as their owner means them.

`Communities` takes every choice. The five published methods keep the plain reading, take only what
the caller asked for, and are told where that differs.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.features import Features
from ..core.messages import as_text, some_of, warn
from ..core.modes import UNKNOWN_TYPE, n_shared, types_by_side
from ..core.readings import Decision
from ..core.structure import Structure
from ..core.vertex_types import encode_types
from ..objects.graphs import annotations_of
from ..objects.kinds import is_frame
from ..values.spaces import tidy
from .column_kinds import LEFT_OUT, Choice, choices_for, option_for
from .recoding import Recoding, distinct_cells

if TYPE_CHECKING:
    from ..core.network import Network

_PLAIN_READINGS = {
    ("date", "text"): "holds dates, but is read as categories",
    ("list", "text"): "holds lists, but each whole cell is read as a category",
    ("tick", "text"): "holds ticks, but its blanks are read as missing",
    ("category", "text"): "spells some values in several ways, and each is read as a category",
    ("category", "number"): "seems to hold codes, but is read as quantities",
}


def choices_of(network: "Network", read_as: Mapping[Any, str], table: Any = None) -> list[Choice]:
    """``table`` has the features as the caller gave them, if it is at hand."""
    if network.features is None:
        return []
    adjacency = network.adjacency if network.vertex_types is None else None
    annotations = annotations_of(table) if is_frame(table) else []
    return choices_for(network.features, read_as, adjacency, network.given_names, annotations)


def as_meant(
    network: "Network", structure: Structure, choices: list[Choice]
) -> tuple["Network", list[Decision], list[Decision]]:
    """The network, the decisions about its modes, and those about its columns."""
    types, of_modes, rows = None, [], structure.rows
    if mode := next((choice for choice in choices if choice.kind == "mode"), None):
        assert network.features is not None
        distinct, codes = distinct_cells(network.features, mode.dim)
        types = np.fromiter([*distinct, UNKNOWN_TYPE], object)[codes]
    elif network.vertex_types is None and rows and rows.modes and len(rows.sources):
        if not n_shared(rows.sources, rows.targets, network.n_vertices):
            types = types_by_side(rows.modes, rows.sources, rows.targets, network.n_vertices)
            text = (
                f"no {rows.modes[0]} is also a {rows.modes[1]}, so those are two vertex types. To "
                "overrule this, pass two_mode=False (--no-two-mode)."
            )
            of_modes.append(Decision(text, False))
    if types is not None:
        codes, names = encode_types(types)
        network = replace(network, vertex_types=codes, type_names=names)
    of_columns = [choice.decision for choice in choices if choice.decision]
    return _recoded(network, choices, choices), of_modes, of_columns


def as_asked(network: "Network", choices: list[Choice], warns: bool) -> "Network":
    for dim, kind, decision, _ in choices if warns and network.features else ():
        if decision and kind not in LEFT_OUT:
            assert network.features is not None
            title = network.features.names[dim]
            plain = "text" if dim in network.features.categories else "number"
            warn(
                f"The column {as_text(title, repr)} {_PLAIN_READINGS[kind, plain]}. To read it as "
                f"Communities does, give the graph {option_for(title, kind)}. To confirm that it "
                f"is to stay so, give {plain!r} there instead."
            )
    if warns and network.features:
        results = [network.features.names[each.dim] for each in choices if each.kind == "result"]
        if results:
            warn(
                f"The columns {some_of(results)} hold an earlier fit's result, and count as "
                "features here. Drop them from the table, or pass --ignore."
            )
    return _recoded(network, [choice for choice in choices if choice.decision is None], choices)


def _recoded(network: "Network", taken: list[Choice], choices: list[Choice]) -> "Network":
    if (given := network.features) is None:
        return network
    network = replace(network, captions=_captions(given, choices))
    if not taken:
        return network
    recoding = Recoding(given, tuple(taken))
    return replace(network, features=recoding(given), recoding=recoding)


def _captions(features: Features, choices: list[Choice]) -> np.ndarray | None:
    """Each vertex's cell in the first column of names that has one for it, or else ""."""
    captions = None
    for choice in sorted(choices, key=lambda choice: choice.decision is not None):
        if choice.kind == "name":
            distinct, codes = distinct_cells(features, choice.dim)
            own = np.array([*(tidy(as_text(cell)) for cell in distinct), ""], object)[codes]
            captions = own if captions is None else np.where(captions == "", own, captions)
    return captions
