"""``read_graph`` and ``read_features``: recognise the format, read, and join."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import pandas as pd

from ..graph import Graph
from . import gml, mpx
from .edge_table import read_edge_table
from .errors import PathLike, examples
from .feature_table import read_feature_file
from .graphml import read_graphml
from .joining import add_features
from .matrices import read_matrix, read_matrix_table
from .metis import is_metis, read_metis
from .options import MAX_LAYERS, ReadOptions
from .pajek import read_pajek
from .parts import GraphParts, as_two_mode, stack_layers
from .source import Source
from .table import Table

Paths = PathLike | Sequence[PathLike]

_READERS: dict[str, Callable[[Source], GraphParts]] = {
    "edges": read_edge_table,
    "matrix": read_matrix_table,
    "graphml": read_graphml,
    "gml": gml.read_gml,
    "pajek": read_pajek,
    "metis": read_metis,
    "mtx": read_matrix,
    "npz": read_matrix,
    "mpx": mpx.read_mpx,
}
_SIGNATURES = {
    "mtx": re.compile(rb"\A\s*%%MatrixMarket", re.I),
    "graphml": re.compile(rb"\A\s*<(\?xml|!--|!DOCTYPE|graphml\b|gexf\b)", re.I),
    "pajek": re.compile(rb"^\s*\*\s*vertices\s+\d", re.I | re.M),
    "gml": re.compile(rb"^\s*graph\s*\[", re.M),
    "mpx": re.compile(rb"^#(TYPE|LAYERS|ACTORS|ACTOR ATTRIBUTES)( +multi\w+)? *$", re.M),
}
_ENDINGS = {".graphml": "graphml", ".gml": "gml", ".mpx": "mpx", ".mtx": "mtx"}


def read_graph(
    path: Paths,
    features: Paths | None = None,
    *,
    layer_names: PathLike | None = None,
    **options: Any,
) -> Graph:
    """Read a graph, with its features, layers and vertex types, from files.

    The format, compression, encoding, separator and header are recognised from the content. The
    options are for files that leave one of them open. Vertex names are always text.

    Parameters
    ----------
    path : path or list of paths
        An edge table, a matrix as a table, GraphML, GML, Pajek, METIS, Matrix Market, ``.npz``,
        ``.npy`` or ``.mpx``. Several files become layers, named after the files.
    features : path or list of paths, optional
        A table with one row a vertex, or a matrix in ``.npy``, ``.npz`` or Matrix Market. It
        replaces the graph file's own features and sets the order of the vertices. Several tables
        of different vertices become vertex types, named after the files.
    layer_names : path, optional
        A table of two columns: each layer as the graph file calls it, and its name.
    format : {"edges", "matrix", "graphml", "gml", "pajek", "metis", "mtx", "npz", "mpx"}, optional
    source, target, layer, label : str or int, optional
        The edge table's columns, by name or by number from 1. ``layer`` and ``label`` also name
        edge attributes of GraphML, GML and ``.mpx``, and ``""`` means that there is none.
    header, features_header : bool, optional
        Whether the first row of the edge table, or of the feature table, is a header.
    two_mode : bool, default=False
        Take the sources, or a square matrix's rows, for objects and the targets for properties.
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
    feature_sources = _open_all(features, settings) if features else []
    files = {
        title: _read_parts(source, feature_sources)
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
    if settings.two_mode and parts.vertex_types is None:
        parts = as_two_mode(parts)
    if feature_sources:
        add_features(parts, feature_sources)
    if not len(parts.names):
        raise sources[0].error("the file holds no edges and no vertices.")
    _check_columns((feature_sources or sources)[0], parts.all_columns)
    return parts.graph()


def read_features(path: PathLike, **options: Any) -> Any:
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
    source = Source.open(path, _settings({**options, "vertex_types": False}))
    file = read_feature_file(source, None)
    _check_columns(source, file.all_columns)
    return file.values if file.names is None else file.values.set_axis(file.names)


def _settings(options: dict[str, Any]) -> ReadOptions:
    settings = ReadOptions(**options)
    if settings.format is not None and settings.format not in _READERS:
        raise ValueError(f"format must be one of {list(_READERS)}, got {settings.format!r}.")
    return settings


def _open_all(paths: Paths, options: ReadOptions) -> list[Source]:
    listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not listed:
        raise ValueError("path is an empty list. Give at least one file.")
    return [Source.open(path, options) for path in listed]


def _titles(sources: list[Source]) -> list[str]:
    """The shortest names that tell the files apart."""
    for titles in ([s.name.stem for s in sources], [str(s.path) for s in sources]):
        if len(set(titles)) == len(titles):
            return titles
    raise sources[0].error("a graph file is given twice.")


def _format(source: Source) -> str:
    if source.is_numpy:
        return "npz"
    head, ending = source.data[:8192], source.name.suffix.lower()
    for name, signature in _SIGNATURES.items():
        if signature.search(head):
            return name
    if re.match(rb'\s*(\{\s*"|\[\s*[\[{])', head):
        raise source.error("this is JSON, which is not a graph format here. Export as GraphML.")
    if ending in (".graph", ".metis") and is_metis(source):
        return "metis"
    return _ENDINGS.get(ending, "edges")


def _read_parts(source: Source, feature_sources: list[Source]) -> GraphParts:
    name = source.options.format or _format(source)
    if name != "edges":
        return _READERS[name](source)

    def feature_names() -> Iterable[str]:
        for each in feature_sources:
            names = read_feature_file(each, None).names
            yield from () if names is None else names

    return read_edge_table(source, feature_names)


def _rename_layers(parts: GraphParts, source: Source) -> None:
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
    for name in (*(options.columns or ()), *options.ignore, *options.categorical, *types):
        if name not in columns:
            known = examples(columns, 30) or "none"
            raise source.error(f"there is no feature {name!r}. The named features are: {known}.")
