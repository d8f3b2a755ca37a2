"""Reading a table with one row an edge."""

from dataclasses import replace
from typing import Any

import numpy as np

from .exact import LOSSY, largest
from .foreign import LABEL_KEYS, LAYER_KEY
from .kinds import is_frame
from .labels import Labels, Steps, read_labels
from .messages import plain, some_of
from .names import are_row_numbers, as_names, factorize, locate, type_hint
from .numbers import as_column, as_numbers
from .ragged import positions_by_code
from .structure import Structure, from_edge_list


def read_edge_table(
    table: Any, names: np.ndarray | None, *, source: Any, target: Any, layer: Any, label: Any
) -> Structure:
    """The edges of the table, over ``names`` if given and else over the vertices it mentions."""
    frame = _as_frame(table)
    source, target, layer, label = _choose_columns(frame, source, target, layer, label)
    ends, mentioned = _number_ends(frame[source], frame[target])
    if names is None:
        names = np.sort(mentioned) if mentioned.dtype.kind == "i" else mentioned
    if names is not mentioned:
        positions = locate(mentioned, names, "the features")
        if (positions < 0).any():
            unknown = mentioned[positions < 0]
            hint = "" if are_row_numbers(names) else type_hint(unknown, names)
            raise ValueError(
                f"The edges mention vertices that have no row in the features: {some_of(unknown)}."
                f"{hint} Index the features by vertex name (set_index), and "
                "add a row of NaN for a vertex without any (reindex)."
            )
        ends = positions[ends]
    labels, categories = (None, ()) if label is None else _labels(frame[label])
    layers = None if layer is None else _layers(frame[layer])
    structure = from_edge_list(ends[0], ends[1], len(names), labels, layers)
    return replace(structure, names=names, label_categories=categories)


def _as_frame(table: Any) -> Any:
    import pandas as pd

    if is_frame(table):
        frame = table
    else:
        cells = table if isinstance(table, (np.ndarray, dict)) else list(table)
        frame = pd.DataFrame(cells)
        for name, column in list(frame.items()):
            if column.dtype.kind == "f" and largest(column.to_numpy()) >= LOSSY:
                frame[name] = as_column(pd.DataFrame(cells, dtype=object)[name].tolist())
    if frame.shape == (0, 0):
        return pd.DataFrame(columns=[0, 1])
    if frame.shape[1] < 2:
        raise ValueError(
            f"An edge table needs two columns, a source and a target; got {list(frame.columns)}."
        )
    return frame


def _choose_columns(frame: Any, source: Any, target: Any, layer: Any, label: Any) -> list[Any]:
    columns = list(frame.columns)
    chosen = {"source": source, "target": target, LAYER_KEY: layer, "label": label}
    for role, column in chosen.items():
        if column is not None and column not in columns:
            raise ValueError(f"{role}={column!r} is not among the edge table's columns {columns}.")

    def free() -> list[Any]:
        return [column for column in columns if column not in chosen.values()]

    def called(name: str) -> list[Any]:
        return [column for column in free() if str(column).lower() == name]

    for role in ("source", "target", LAYER_KEY):
        if chosen[role] is None:
            chosen[role] = next(iter(called(role)), None)
    if chosen["label"] is None:
        options = [column for key in LABEL_KEYS for column in called(key)]
        if columns == [0, 1, 2] and 2 in free():
            options = [2]
        numeric = (column for column in options if _is_numeric(frame[column]))
        chosen["label"] = next(numeric, None)
    for role in ("source", "target"):
        if chosen[role] is None:
            if not free():
                raise ValueError(f"No column of {columns} is left for the {role}. Pass {role}=.")
            chosen[role] = free()[0]
    return list(chosen.values())


def _is_numeric(column: Any) -> bool:
    """Long integers may be held as objects."""
    if column.dtype.kind == "O":
        return any(type(cell) is int and abs(cell) >= LOSSY for cell in column.to_numpy())
    return column.dtype.kind in "iuf"


def _number_ends(sources: Any, targets: Any) -> tuple[np.ndarray, np.ndarray]:
    """The ends as a 2 x n_edges array of indices into the names that they mention."""
    import pandas as pd

    if sources.dtype != targets.dtype and {sources.dtype.kind, targets.dtype.kind} <= {*"iuf"}:
        if max(largest(ends.to_numpy(float)) for ends in (sources, targets)) >= LOSSY:
            sources = sources.astype(object)  # Their common type would be a double.
    codes, mentioned = factorize(pd.concat([sources, targets], ignore_index=True))
    ends = codes.reshape(2, -1)
    if (codes < 0).any():
        rows = sources.index[(ends < 0).any(axis=0)]
        raise ValueError(f"These rows of the edge table lack a source or target: {some_of(rows)}.")
    # An array that holds the labels too has turned its integer ids into floats.
    if mentioned.dtype.kind == "f" and (mentioned % 1 == 0).all():
        mentioned = mentioned.astype(np.int64)
    return ends, as_names(mentioned)


def _labels(column: Any) -> tuple[Labels, tuple[Any, ...]]:
    """The labels, and their categories if they are text."""
    owner = f"column {column.name!r}"
    try:
        numbers = as_numbers(column, column.name)
        if numbers is None:  # such as numbers in text
            numbers = column.to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError) as error:
        codes, categories = factorize(column)
        if not all(isinstance(each, str) for each in categories):
            raise ValueError(
                f"The label column {column.name!r} must hold numbers or text, not both ({error})."
            ) from None
        labels = Labels(np.where(codes < 0, np.nan, codes + 1), 0.0, Steps())
        return labels, tuple(map(str, categories))
    return read_labels(numbers, owner, len(column)), ()


def _layers(column: Any) -> dict[Any, np.ndarray]:
    codes, names = factorize(column)
    if (codes < 0).any():
        raise ValueError(
            f"These rows of the edge table lack a layer: {some_of(column.index[codes < 0])}."
        )
    parts = positions_by_code(codes)
    return {plain(name): part for name, part in zip(names, parts, strict=False)}
