"""Feature tables in memory, for a two-mode graph whose modes have ids of their own."""

from typing import Any

import numpy as np

from ..core.modes import Split
from ..core.vertex_types import is_by_type
from ..objects.kinds import is_frame
from ..values.names import as_index, as_names, unique_index
from .feature_table import as_table


def tables_by_side(split: Split, features: Any) -> dict[int, Any] | None:
    """Each side's table, indexed by its ids. None if it is unclear which side a table is about."""
    tables = {}
    for key, table in features.items() if is_by_type(features) else [(None, features)]:
        if not is_frame(table := as_table(table)):
            return None
        side = split.side_of(key, table.index.name)
        ids = [own for own in table.columns if split.side_of(own) is not None]
        if table.index.name is None and (ids := [own for own in ids if table[own].is_unique]):
            if side in (None, split.side_of(ids[0])):
                side, table = split.side_of(ids[0]), table.set_index(ids[0])
        if side is None or side in tables:
            return None
        tables[side] = table
    return tables


def with_features(split: Split, features: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray, Any]:
    """The names in the edges; and all vertices' names, types and features, by type."""
    mentioned = as_names(split.names)
    if features is None:
        return mentioned, mentioned, split.types, None
    if (tables := tables_by_side(split, features)) is None:
        raise ValueError(
            "The features must say which of the two modes they are about. Pass a dict of "
            f"DataFrames with the keys {split.kinds[0]!r} or {split.kinds[1]!r}, each indexed by "
            "that mode's ids."
        )
    names, by_type = [split.named(side, ids) for side, ids in enumerate(split.ids)], {}
    for side, table in tables.items():
        listed = split.named(side, table.index.tolist())
        index = unique_index(as_names(listed), f"the features of {split.kinds[side]!r}")
        if not index.isin(names[side]).any():
            raise ValueError(
                f"None of the features' rows for {split.kinds[side]!r} is a vertex of that mode. "
                "Index the table by that mode's ids (set_index)."
            )
        names[side] = list(dict.fromkeys(listed + names[side]))
        by_type[split.kinds[side]] = table.set_axis(index).reindex(as_index(as_names(names[side])))
    types = np.repeat(np.array(split.kinds, object), list(map(len, names)))
    return mentioned, as_names(names[0] + names[1]), types, by_type
