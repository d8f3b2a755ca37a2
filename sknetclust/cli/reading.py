"""A command's input files, and the account of how they were read."""

import re
import shutil
import textwrap
import warnings
from argparse import Namespace
from collections.abc import Iterable
from typing import Any

import pandas as pd
from scipy import sparse

from ..graph import Graph, Reading
from ..graph.core.messages import warn
from ..io import NamedCluster, read_clusters, read_graph
from ..io.errors import ListedWarning
from ..io.formats.edge_list import MODES
from ..io.reading import features_and_reading
from .parameters import with_flags
from .parser import READING

_FOR_ALL_FILES = "encoding", "max_bytes"
_ID = re.compile(r"(^|[\W_])(?i:id)$|[a-z]I[dD]$")


def read_input(options: Namespace) -> Any:
    command, given = options.command, vars(options)
    reading = {name: given[name] for name in READING if name in given}
    interprets = command in ("communities", "describe")
    if "read_as" in reading:
        reading["read_as"] = dict(reading["read_as"])
    if not options.graph:
        needs_graph = command not in ("seeds", "describe") and not getattr(
            options, "connectivity", None
        )
        if needs_graph or len(options.features or ()) != 1:
            raise ValueError(
                f"name a graph file, as in: sknetclust {command} edges.csv --features nodes.csv"
            )
        reading.pop("layer_names", None)
        features, account = features_and_reading(options.features[0], reading)
        if not options.quiet:
            print(f"{account}\n", flush=True)
        return features
    reading.setdefault("vertex_types", True if command == "hsc" else None)
    reads_types = command in ("hsc", "seeds") or getattr(options, "estimator", None) == "hsc"
    reads_types |= interprets and len(options.features or ()) > 1
    if not reads_types and reading["vertex_types"] is None:
        reading["vertex_types"] = False  # To the other models, a type is a feature like any other.
    read = read_graph if interprets else _with_plain_vertices
    graph = read(options.graph, options.features, **reading)
    if not options.quiet:
        _print_account(graph.readings if interprets else graph.structure.readings)
        print(f"Read {repr(graph).removeprefix('Graph(').removesuffix(')')}.\n", flush=True)
    if (options.min_weight, options.strongest) != (None, None):
        graph = graph.keep_edges(options.min_weight, options.strongest)
        if not options.quiet:
            print(f"Kept {graph.n_edges:,} of the edges.\n", flush=True)
    features = graph.features  # a table is copied on each access
    if not interprets:  # which leaves them out
        _warn_of_ids(features)
    if command == "gamer" and features is None and getattr(options, "min_dims", 1) != 0:
        raise ValueError(
            "the graph has no features. Add --features nodes.csv, or find dense groups alone with "
            "--min-dims 0 --dims-exponent 0."
        )
    if command == "dbcsc" and features is None:
        raise ValueError("the graph has no features. Add --features nodes.csv.")
    if command == "mimag" and len(graph.layers) == 1 < getattr(options, "min_layers", 2):
        raise ValueError(
            "the graph has one layer. Name the column of layers with --layer, give a file for "
            "each layer, or pass --min-layers 1."
        )
    return _objects_by_properties(graph, options) if command == "seeds" else graph


def _objects_by_properties(graph: Graph, options: Namespace) -> Any:
    """The matrix that a two-mode graph stands for. Any other graph stands for itself."""
    types = graph.vertex_types
    if types is None or len(set(types)) != 2:
        return graph if options.features else Graph(graph.adjacency, names=graph.names)
    is_object = types == (MODES[0] if MODES[0] in types else types[0])
    matrix = sparse.csr_array(sum(graph.layers.values()))[is_object][:, ~is_object]
    if 2 * graph.adjacency[is_object][:, ~is_object].nnz < graph.adjacency.nnz:
        return graph
    columns = sparse.csc_matrix(matrix)
    cells = (pd.arrays.SparseArray.from_spmatrix(columns[:, [i]]) for i in range(matrix.shape[1]))
    return pd.DataFrame(
        dict(zip(graph.names[~is_object], cells, strict=True)), graph.names[is_object]
    )


def read_groups_file(path: str, options: Namespace) -> list[NamedCluster]:
    """With those of the reading's flags that hold for every file."""
    shared = {name: value for name, value in vars(options).items() if name in _FOR_ALL_FILES}
    return read_clusters(path, **shared)


def _with_plain_vertices(*paths: Any, **reading: Any) -> Graph:
    """For the five published methods, each name is one vertex unless a flag says otherwise."""
    with warnings.catch_warnings(record=True) as caught:
        graph = read_graph(*paths, **reading)
    listed = [own for own in caught if issubclass(own.category, ListedWarning)]
    if not listed or reading.get("exact_names") is False:
        for own in caught:
            warnings.warn(own.message, stacklevel=2)
        return graph
    if any("two-mode" in str(own.message) for own in listed):
        warn("The edges' ends look like two kinds of thing. To keep them apart, add --two-mode.")
    if any("--exact-names" in str(own.message) for own in listed):
        warn("Some names differ only in their spaces. To match them, add --no-exact-names.")
    plain: dict[str, Any] = {"two_mode": False, "exact_names": True}
    return read_graph(*paths, **plain | reading)


def _print_account(readings: Iterable[Reading]) -> None:
    width = max(shutil.get_terminal_size((100, 24)).columns, 60)
    for reading in readings:
        print(reading._replace(decisions=()))
        for text in reading.decisions:
            words = re.sub(
                r"(--[\w-]+) (?=\S+=|\d)", "\\1\0", with_flags(text)
            )  # a flag stays whole
            lines = textwrap.wrap(words, width - 4, break_on_hyphens=False, break_long_words=False)
            print("  - " + "\n    ".join(lines).replace("\0", " "))


def _warn_of_ids(features: Any) -> None:
    for name, column in features.items() if isinstance(features, pd.DataFrame) else ():
        if _ID.search(str(name)) and column.dtype.kind in "iuf" and column.dropna().is_unique:
            warn(f"The feature {name!r} looks like an id. To leave it out, add --ignore {name}.")
