"""Matching the rows of feature files to the vertices of a graph."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..graph.core.modes import UNKNOWN_TYPE
from ..graph.values.exact import has_long_integers
from ..graph.values.spaces import account_of_spaces, respaced
from ..graph.values.spellings import respelled
from .errors import examples
from .formats.edge_list import EdgeList, numbered
from .formats.features import FeatureFile, read_feature_file
from .text.source import Source
from .vertices import decide, name_by_mode

_CELLS_AN_ITEM = 32  # for each cell and edge that the files hold


def add_features(parts: EdgeList, sources: Sequence[Source]) -> None:
    """Replace the graph's own features by those in the files."""
    known = parts.names if parts.aliases is None else parts.names.append(parts.aliases).unique()
    if parts.split is not None:
        known = known.append(pd.Index(sum(parts.split.ids, []), dtype=object)).unique()
    files = [read_feature_file(source, known) for source in sources]
    for each in files:
        name_by_mode(parts, each)
    file = files[0] if len(files) == 1 else _combined(files, parts.split is not None)
    if file.names is None:
        _match_by_position(parts, file)
    else:
        _match_by_name(parts, file, file.names)
    parts.all_columns = list(file.all_columns)
    parts.readings += [each.reading for each in files]


def _ready_for_gaps(table: pd.DataFrame) -> pd.DataFrame:
    """A gap would turn long integers into doubles, which lose digits."""
    integers = table.select_dtypes("integer")
    long = [name for name, column in integers.items() if has_long_integers(column.to_numpy())]
    return table.astype(dict.fromkeys(long, object)) if long else table


def _combined(files: list[FeatureFile], has_modes: bool) -> FeatureFile:
    """Tables of different vertices are vertex types; tables of the same ones add columns."""
    tables = []
    for file in files:
        if file.names is None:
            raise file.source.error("with several feature files, each must name its vertices.")
        tables.append(_ready_for_gaps(file.values).set_axis(file.names))
    names = tables[0].index.append([table.index for table in tables[1:]])
    columns = tuple(dict.fromkeys(column for file in files for column in file.all_columns))
    if names.is_unique:
        types = np.repeat([f.source.name.stem for f in files], [len(table) for table in tables])
        if has_modes and all(file.vertex_types is not None for file in files):
            types = np.concatenate([np.asarray(file.vertex_types) for file in files])
        return FeatureFile(files[0].source, pd.concat(tables), names, types.astype(object), columns)
    values = pd.concat(tables, axis=1)
    if values.columns.has_duplicates or names.duplicated().sum() < min(map(len, tables)) / 2:
        raise files[-1].source.error(
            f"{examples(names[names.duplicated()])} are in several feature files. Give each vertex "
            "type names of its own, or give files about the same vertices different columns."
        )
    typed = (pd.Series(f.vertex_types, f.names) for f in files if f.vertex_types is not None)
    known = next(typed, None)
    held = None if known is None else known.reindex(values.index).fillna(UNKNOWN_TYPE).to_numpy()
    return FeatureFile(files[0].source, values, values.index, held, columns)


def _match_by_position(parts: EdgeList, file: FeatureFile) -> None:
    n_rows, source = file.values.shape[0], file.source
    if not parts.is_ordered:
        fits = [k for k in (0, 1) if parts.names.isin(numbered(np.arange(n_rows) + k)).all()]
        if not fits:
            raise source.error(
                f"no column names the vertices ({examples(parts.names)}), nor are they numbers of "
                f"the {n_rows:,} rows. Add a column of names, or point to it with id_column= "
                "(--id-column)."
            )
        if len(fits) > 1 or isinstance(file.values, pd.DataFrame):
            source.warn(f"the rows have no names, so the first was taken for vertex {fits[0]}.")
        parts.reorder(numbered(np.arange(n_rows) + fits[0]))
    elif n_rows != len(parts.names):
        raise source.error(
            f"no column names the vertices, so expected a row for each of the {len(parts.names):,} "
            f"in order, found {n_rows:,}."
        )
    parts.features = file.values if file.values.shape[1] else None
    if file.vertex_types is not None:
        parts.vertex_types = file.vertex_types


def _match_by_name(parts: EdgeList, file: FeatureFile, names: pd.Index) -> None:
    if (
        parts.aliases is not None
        and names.isin(parts.aliases).sum() > names.isin(parts.names).sum()
    ):
        titles = dict(zip(parts.aliases, parts.names, strict=True))
        names = pd.Index([titles.get(name, name) for name in names], dtype=object)
    is_listed = parts.names.isin(names)
    if not is_listed.all():
        spelled = respelled(names, parts.names)
        if not file.source.options.exact_names:
            spelled, changed = respaced(spelled, parts.names)
            if changed:
                decide(parts, file.source, account_of_spaces(changed))
        names = pd.Index(spelled, dtype=object)
        is_listed = parts.names.isin(names)
    if len(is_listed) and not is_listed.any():
        raise file.source.error(
            f"none of its names ({examples(names)}) is a vertex of the graph "
            f"({examples(parts.names)}). Spell them alike, or point to the column of names with "
            "id_column= (--id-column). If the edges count the table's rows, pass '' there."
        )
    without_row, without_edges = parts.names[~is_listed], names[~names.isin(parts.names)]
    n_cells = (len(names) + len(without_row)) * file.values.shape[1]
    room = _CELLS_AN_ITEM * (file.values.size + len(parts.sources))
    cure = f"{len(without_row):,} vertices have no row: choose features with columns= (--columns)."
    file.source.check_filled(n_cells, room, "cells", cure)
    is_own_mode = np.ones(
        len(parts.names), bool
    )  # A table about one mode lacks no row of the other.
    if parts.split is not None and parts.vertex_types is not None:
        is_own_mode = np.isin(parts.vertex_types, list(set(parts.vertex_types[is_listed])))
    notes = [
        f"{len(odd):,} {'vertex is' if len(odd) == 1 else 'vertices are'} {state} ({examples(odd)})"
        for odd, state in (
            (
                parts.names[~is_listed & is_own_mode],
                "only in the graph, and kept with missing features",
            ),
            (without_edges, "only in the features, and kept with no edges"),
        )
        if len(odd)
    ]
    if notes:
        file.source.warn("; ".join(notes) + ".")
    parts.reorder(names.append(without_row).astype(object))
    if file.values.shape[1]:
        values = _ready_for_gaps(file.values) if len(without_row) else file.values
        parts.features = values.set_axis(names).reindex(parts.names)
    else:
        parts.features = None
    if file.vertex_types is not None:
        others = np.full(len(without_row), UNKNOWN_TYPE, dtype=object)
        if parts.split is not None and parts.vertex_types is not None:
            others = parts.vertex_types[len(names) :]
        parts.vertex_types = np.concatenate([file.vertex_types, others])
