"""``read_graph`` and ``read_features``: recognise the format, read, and join."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ..aliases import Matrix
from ..graph import Graph, Reading
from .errors import PathLike, examples
from .formats.detection import FORMATS, format_of
from .formats.edge_list import EdgeList, stack_layers
from .formats.edges import read_edge_table
from .formats.features import read_feature_file
from .joining import add_features
from .options import MAX_LAYERS, ReadOptions, is_among
from .text.source import Source
from .text.table import Table
from .vertices import merge_spaces, with_modes

Paths = PathLike | Sequence[PathLike]


def read_graph(
    path: Paths,
    features: Paths | None = None,
    *,
    layer_names: PathLike | None = None,
    **options: Any,
) -> Graph:
    """Read a graph, with its features, layers and vertex types, from files.

    The format, compression, encoding, separator and header are recognised from the content. The
    options are for files that leave one of them open, and the graph's ``readings`` tell what was
    chosen. Vertex names are always text.

    Parameters
    ----------
    path : path or list of paths
        An edge table or a matrix, as text, an Excel workbook or Parquet; or a file in one of the
        graph formats below. Several files become layers, named after the files.
    features : path or list of paths, optional
        A table with one row a vertex, or a matrix in ``.npy``, ``.npz`` or Matrix Market. It
        replaces the graph file's own features and sets the order of the vertices. Several tables
        of different vertices become vertex types, named after the files.
    layer_names : path, optional
        A table of two columns: each layer as the graph file calls it, and its name.
    format : str, optional
        One of "edges", "matrix", "adjacency", "networkx", "sif", "lgl", "graphml", "gexf", "gml",
        "gdf", "pajek", "metis", "mtx", "npz" and "mpx".
    source, target, layer, label : str or int, optional
        The edge table's columns, by name or by number from 1. ``layer`` and ``label`` also name
        the edge attributes of a graph format, and ``""`` means that there is none.
    header, features_header : bool, optional
        Whether the first row of the edge table, or of the feature table, is a header.
    weight : str, int or False, optional
        The same as ``label``. With False, all edges count alike, also repeated ones.
    directed : bool, optional
        Whether `Communities` uses the edges' direction. By default it does if the file says that
        they have one, or holds a matrix that is not symmetric.
    distances : bool, optional
        Whether a low value means close, and not a high one. If so, the values become weights.
    two_mode : bool, optional
        Whether the sources, or a square matrix's rows, are objects and the targets properties. By
        default the two are kept apart if the header says so, as ``userId`` and ``movieId`` do.
    exact_names : bool, default=False
        Whether names that differ only in their spaces are different vertices.
    id_column : str or int, optional
        The feature table's column of vertex names. ``""`` matches the rows by position.
    vertex_types : str or bool, optional
        The feature that holds the vertex types. The default is one called ``vertex_type``,
        ``node_type`` or ``bipartite`` and, in GraphML, GML and ``.mpx``, ``type`` or ``kind``.
        True accepts the last two in a table too; False reads no types.
    columns, ignore : list of str, optional
        The features to use, or to leave out.
    categorical : list of str, optional
        Features whose numbers are codes, which agree only when equal.
    read_as : dict, optional
        For some features, what they hold, as for ``Graph``.
    sheet, features_sheet : str, optional
        A workbook's sheets of edges and of features. The default goes by the sheets' names.
    separator, decimal, encoding : str, optional
        Such as ``";"``, ``","`` and ``"cp1250"``. The separator ``" "`` is any run of blanks.
    max_bytes : int, default=2 GiB
        The largest file to accept, after decompression.
    max_empty : int, default=2,000,000
        The most vertices that a file may declare beyond those that its content can use, and
        likewise the most cells by which its rows may fall short of a full table.

    Returns
    -------
    Graph

    Raises
    ------
    FileFormatError
        With the file, the line and what was expected.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from sknetclust.io import read_graph
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "edges.csv")
    ...     _ = path.write_text("from;to\\n007;NA\\nNA;1e5\\n")
    ...     read_graph(path).names.tolist()
    ['007', 'NA', '1e5']
    """
    settings = _settings(options)
    sources = _open_all(path, settings)
    feature_sources = _open_all(features, settings, "features") if features else []
    if not features and (sheet := settings.features_sheet or sources[0].features_sheet):
        own = replace(settings, features_sheet=sheet)
        feature_sources = _open_all(sources[0].path, own, "features") if sources[0].origin else []
    feature_names = partial(_names_in, feature_sources)
    files = {
        title: _read_parts(source, feature_names)
        for title, source in zip(_titles(sources), sources, strict=True)
    }
    parts = stack_layers(files) if len(files) > 1 else files.popitem()[1]
    if len(parts.layer_names) > MAX_LAYERS:
        raise sources[0].error(
            f"{len(parts.layer_names):,} layers are above the limit of {MAX_LAYERS:,}. Is the "
            "layer's column the right one? Name it with layer= (--layer)."
        )
    if layer_names is not None:
        _rename_layers(parts, Source.open(layer_names, settings))
    if not settings.exact_names:
        merge_spaces(parts, sources[0], feature_names)
    parts = with_modes(parts, sources[0])
    if feature_sources:
        add_features(parts, feature_sources)
    if not len(parts.names):
        raise sources[0].error("the file holds no edges and no vertices.")
    _check_columns((feature_sources or sources)[0], parts.all_columns)
    return parts.graph(settings)


def read_features(path: PathLike, **options: Any) -> "pd.DataFrame | Matrix":
    """Read a feature file that comes without a graph, such as points or objects' properties.

    Parameters
    ----------
    path : path
    **options
        Those of :func:`read_graph` that concern features.

    Returns
    -------
    DataFrame, ndarray or sparse matrix
        A table gives a DataFrame, indexed by the rows' names if it has them.
    """
    return features_and_reading(path, options)[0]


def features_and_reading(path: PathLike, options: dict[str, Any]) -> tuple[Any, Reading]:
    source = Source.open(path, _settings({**options, "vertex_types": False}), "features")
    if source.options.read_as:
        raise ValueError(
            "read_as= (--read-as) needs a graph. For a table alone, use categorical= "
            "(--categorical) and ignore= (--ignore)."
        )
    file = read_feature_file(source, None)
    _check_columns(source, file.all_columns)
    return file.values if file.names is None else file.values.set_axis(file.names), file.reading


def _settings(options: dict[str, Any]) -> ReadOptions:
    settings = ReadOptions(**options)
    if settings.format is not None and settings.format not in FORMATS:
        raise ValueError(f"format must be one of {list(FORMATS)}, got {settings.format!r}.")
    return settings


def _open_all(paths: Paths, options: ReadOptions, role: str = "edges") -> list[Source]:
    listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not listed:
        raise ValueError("path is an empty list. Give at least one file.")
    return [Source.open(path, options, role) for path in listed]


def _titles(sources: list[Source]) -> list[str]:
    """The shortest names that tell the files apart."""
    for titles in ([s.name.stem for s in sources], [str(s.path) for s in sources]):
        if len(set(titles)) == len(titles):
            return titles
    raise sources[0].error("a graph file is given twice.")


def _names_in(feature_sources: list[Source]) -> list[str]:
    with warnings.catch_warnings(action="ignore"):  # They are read again later.
        files = [read_feature_file(each, None) for each in feature_sources]
    return [name for file in files if file.names is not None for name in file.names]


def _read_parts(source: Source, feature_names: Callable[[], list[str]]) -> EdgeList:
    name = format_of(source)
    parts = (
        read_edge_table(source, feature_names) if name == "edges" else FORMATS[name].read(source)
    )
    parts.readings = parts.readings or [parts.reading(source, FORMATS[name].title)]
    return parts


def _rename_layers(parts: EdgeList, source: Source) -> None:
    table = Table(source, lambda row: False)
    if table.width < 2:
        raise source.error("expected a layer and its name, found one field.", table.first_line)
    rows = table.read([0, 1])
    titles = dict(zip(rows[0].str.strip(), rows[1].str.strip(), strict=True))
    renamed = [titles.get(name, name) for name in parts.layer_names]
    if renamed == parts.layer_names or not pd.Index(renamed).is_unique:
        layers = examples(parts.layer_names) or "it has none"
        raise source.error(f"expected a different name for each of the graph's layers ({layers}).")
    parts.layer_names = renamed


def _check_columns(source: Source, columns: Sequence[str]) -> None:
    options = source.options
    types = [options.vertex_types] if isinstance(options.vertex_types, str) else []
    for name in (*(options.columns or ()), *options.ignore, *options.kinds, *types):
        if not is_among(name, columns):
            known = examples(columns, 30) or "none"
            raise source.error(f"there is no feature {name!r}. The named features are: {known}.")
