"""Reading a table with one row an edge."""

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays.ragged import positions_by_code
from ..core.edge_options import EdgeOptions
from ..core.messages import as_text, plain, some_of, warn
from ..core.modes import Split, are_ids, are_unlike, kinds_of_ends, n_shared, one_mode
from ..core.readings import Reading, ReadingWarning
from ..core.structure import Structure, from_edge_list, without_idle_rows
from ..core.vertex_types import is_by_type
from ..objects.frames import as_numpy, as_pandas
from ..objects.kinds import is_frame
from ..values.edge_labels import Labels, Steps, read_labels
from ..values.exact import LOSSY, largest
from ..values.names import are_row_numbers, as_names, factorize, locate, row_names, type_hint
from ..values.numbers import as_column, as_numbers
from ..values.spaces import account_of_spaces, merged_by_spaces
from ..values.spellings import merged
from .column_names import VERTEX_ID_NAMES, simplified
from .edge_columns import JOINED_ENDS, EdgeColumns, Sample, choose_columns, layer_between
from .feature_table import as_table
from .mode_tables import tables_by_side, with_features

_N_SAMPLED = 1000
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.I)


class TableOptions(NamedTuple):
    columns: dict[str, Any]  # the caller's, by role
    edges: EdgeOptions
    two_mode: bool | None
    exact_names: bool


def structure_of_table(
    table: Any, features: Any, names: np.ndarray | None, options: TableOptions
) -> tuple[Structure, Any, np.ndarray | None]:
    """The edges, the features with the index that they were matched by, and any two modes as types.

    The vertices are ``names``, or else the features' rows, or else those that the table mentions.
    """
    frame, has_own_names = _as_frame(table), names is not None
    is_one_table = features is not None and not is_by_type(features)
    features = as_table(features) if is_one_table else features
    if names is None and is_one_table:
        names = row_names(features) if is_frame(features) else np.arange(features.shape[0])
    columns = _chosen(frame, options, names)
    reading = columns.reading("table", "edge table", frame.columns.tolist())
    sources, targets = (frame.iloc[:, at] for at in (columns.source, columns.target))
    if columns.source == columns.target:
        sources, targets = (end for _, end in sources.str.extract(JOINED_ENDS).items())
    ends, mentioned = _number_ends(sources, targets)
    if mentioned.dtype == object and not options.exact_names:
        declared: Any = [] if names is None else names
        if spaced := merged_by_spaces(mentioned.tolist(), lambda: declared):
            ends, mentioned = spaced[0][ends], as_names(spaced[1])
            reading = _decided(reading, account_of_spaces(spaced[2]))
    kinds, types = kinds_of_ends(reading.source, reading.target), None
    if split := _split(reading, kinds, mentioned, ends, features, has_own_names, options.two_mode):
        if not options.two_mode:
            reading = _decided(reading, split.account(reading.source, reading.target))
        ends = np.array([split.sources, split.targets])
        mentioned, names, types, features = with_features(split, features)
    elif not has_own_names and is_frame(features):
        features = _indexed(features, mentioned)
        names = row_names(features)
    if names is None:
        names = np.sort(mentioned) if mentioned.dtype.kind == "i" else mentioned
    if names is not mentioned:
        ends = _positions(mentioned, names, options.exact_names)[ends]
    edge_values, categories = None, tuple[Any, ...]()
    if columns.label is not None:
        edge_values, categories = _labels(frame.iloc[:, columns.label])
    layers = None if columns.layer is None else _layers(frame, columns, ends)
    directed = options.edges.directed
    if directed is None:
        directed = columns.is_directed
    structure = from_edge_list(ends[0], ends[1], len(names), edge_values, layers, directed)
    rows = replace(structure.all_rows(), modes=kinds if options.two_mode is None else None)
    if categories:
        rows = replace(rows, values=None)
    rows = options.edges.weighed(rows, reading.weight, options.columns["label"] is not None)
    structure = replace(
        structure, names=names, label_categories=categories, readings=(reading,), rows=rows
    )
    return options.edges.applied(without_idle_rows(structure)), features, types


def _decided(reading: Reading, text: str) -> Reading:
    warn(f"In the edge table, {_without_flags(text)}", ReadingWarning)
    return reading.with_decisions([text])


def _split(
    reading: Reading,
    kinds: tuple[str, str] | None,
    mentioned: np.ndarray,
    ends: np.ndarray,
    features: Any,
    has_own_names: bool,
    two_mode: bool | None,
) -> Split | None:
    """The two modes apart, if the caller asks for it, or if their ids collide."""
    if two_mode and has_own_names:
        raise ValueError("With two_mode=True, the table names the vertices. Leave names out.")
    if two_mode:
        return Split.of(kinds or ("source", "target"), mentioned, *ends)
    if two_mode is False or not kinds or has_own_names:
        return None
    if not n_shared(ends[0], ends[1], len(mentioned)):
        return None
    split = Split.of(kinds, mentioned, *ends) if are_unlike(kinds) else None
    if split and (features is None or tables_by_side(split, features) is not None):
        return split
    if split or are_ids(reading.source, reading.target):
        warn(f"In the edge table, {_without_flags(one_mode(reading.source, reading.target))}")
    return None


def _positions(mentioned: np.ndarray, names: np.ndarray, is_exact: bool) -> np.ndarray:
    positions = locate(mentioned, names, "the features", is_exact)
    if (positions < 0).any():
        unknown = mentioned[positions < 0]
        hint = "" if are_row_numbers(names) else type_hint(unknown, names)
        raise ValueError(
            f"The edges mention vertices that have no row in the features: {some_of(unknown)}."
            f"{hint} Index the features by vertex name (set_index), and "
            "add a row of NaN for a vertex without any (reindex)."
        )
    return positions


def _indexed(features: Any, mentioned: np.ndarray) -> Any:
    """A table without an index, as all of Polars' are, by its column of the vertices' names."""
    if not are_row_numbers(as_names(features.index)) or not features.columns.is_unique:
        return features
    for title, column in features.items():
        is_named = simplified(as_text(title)) in VERTEX_ID_NAMES
        if not is_named and (mentioned.dtype.kind == "i" or column.dtype.kind != "O"):
            continue
        if column.is_unique and column.isin(mentioned).sum() == len(mentioned) > 0:
            if are_row_numbers(as_names(column)):
                return features
            if mentioned.dtype.kind == "i":
                warn(
                    f"The features have no index, so their column {title!r} was taken for the "
                    "vertices' names. To match the rows by position instead, drop that column."
                )
            return features.set_index(title)
    return features


def _as_frame(table: Any) -> Any:
    import pandas as pd

    frame = as_pandas(as_numpy(table))
    if not is_frame(frame):
        cells = frame if isinstance(frame, dict) else _by_rows(frame)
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


def _by_rows(table: Any) -> Any:
    """One row an edge, also if the table has one column an edge, or networkx's dicts."""
    if isinstance(table, np.ndarray):
        if table.shape == (2, 3) and table.dtype.kind in "iu":
            warn(
                "An array of the shape (2, 3) was taken for two edges with weights. If it has one "
                "column an edge, transpose it, and pass label=''."
            )
        is_wide = table.ndim == 2 and table.shape[1] > {2: 3, 3: 5}.get(len(table), np.inf)
        return table.T if is_wide else table
    rows = list(map(as_numpy, table))
    if rows and all(type(row) is tuple and len(row) == 3 and type(row[2]) is dict for row in rows):
        return [{**values, "source": u, "target": v} for u, v, values in rows]
    if len(rows) in (2, 3) and all(hasattr(row, "__len__") for row in rows):
        fewest = 4 if all(hasattr(row, "dtype") for row in rows) else 6
        if not isinstance(rows[0], str | dict) and len(rows[0]) >= fewest:
            return dict(enumerate(map(list, rows)))
    return rows


def _chosen(frame: Any, options: TableOptions, names: np.ndarray | None) -> EdgeColumns:
    titles, places = frame.columns.tolist(), dict[str, int | None]()
    for role, title in options.columns.items():
        if title is not None and title in titles:
            places[role] = titles.index(title)
        elif title == "" and role in ("layer", "label"):
            places[role] = None
        elif title is not None:
            raise ValueError(f"{role}={title!r} is not among the edge table's columns {titles}.")
    rows = np.arange(0, len(frame), 1 + len(frame) // _N_SAMPLED)
    if len(rows) < len(frame) and len(titles) > 2:  # Each column's first gap must show.
        rows = np.union1d(rows, frame.isna().to_numpy().argmax(axis=0))
    columns = [column for _, column in frame.iloc[rows].items()]
    header = None if titles == list(range(len(titles))) else [as_text(t) or " " for t in titles]
    sample = Sample(header, list(map(_texts, columns)), list(map(_is_numeric, columns)), 0)
    sample = replace(sample, expects_values=options.edges.distances is not None)

    def known() -> list[str]:
        return [] if names is None else list(map(as_text, names.tolist()))

    try:
        chosen = choose_columns(sample, places, known)
    except ValueError as error:
        raise ValueError(f"In the edge table, {_without_flags(str(error))}") from None
    for doubt in chosen.doubts:
        warn(f"In the edge table, {_without_flags(doubt)}")
    return chosen


def _without_flags(message: str) -> str:
    return re.sub(r" \(--[^)]*\)", "", message)


def _texts(column: Any) -> list[str]:
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [
        "" if is_gap or not isinstance(cell, Hashable) else as_text(cell) for cell, is_gap in cells
    ]


def _is_numeric(column: Any) -> bool:
    """Long integers may be held as objects, and so are the numbers of an array that has text."""
    import pandas as pd

    if column.dtype.kind == "O" and not isinstance(column.dtype, pd.CategoricalDtype):
        cells = [cell for cell in _texts(column) if cell]
        return bool(cells) and all(map(_NUMBER.fullmatch, cells))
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
    names = as_names(mentioned)
    if names.dtype == object and (spelled := merged(names.tolist())):
        return spelled[0][ends], as_names(spelled[1])
    return ends, names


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
        edge_values = Labels(np.where(codes < 0, np.nan, codes + 1), 0.0, Steps())
        return edge_values, tuple(map(str, categories))
    return read_labels(numbers, owner, len(column)), ()


def _layers(frame: Any, columns: EdgeColumns, ends: np.ndarray) -> dict[Any, np.ndarray]:
    column = frame.iloc[:, columns.layer]
    if columns.target_layer is not None:
        others = frame.iloc[:, columns.target_layer].where(ends[0] != ends[1], column)
        column = column.astype(object).combine(others, layer_between)
    codes, names = factorize(column)
    if (codes < 0).any():
        raise ValueError(
            f"These rows of the edge table lack a layer: {some_of(column.index[codes < 0])}."
        )
    parts = positions_by_code(codes)
    return {plain(name): part for name, part in zip(names, parts, strict=False)}
