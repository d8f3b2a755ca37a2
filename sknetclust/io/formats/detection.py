"""The formats, and telling which one a file has."""

import re
from collections.abc import Callable
from typing import NamedTuple

from ..text.source import Source
from . import neighbors, networkx_dicts
from .edge_list import EdgeList
from .edges import read_edge_table
from .gdf import read_gdf
from .gexf import read_gexf
from .gml import read_gml
from .graphml import read_graphml
from .matrices import read_matrix, read_matrix_table
from .metis import is_metis, read_metis
from .mpx import read_mpx
from .pajek import read_pajek


class Format(NamedTuple):
    title: str
    read: Callable[[Source], EdgeList]
    signature: bytes | None = None  # a pattern for the file's first lines
    endings: tuple[str, ...] = ()


_PAJEK = rb"(?im)^\s*\*\s*(vertices|nodes|intra|multilayer|multiplex|bipartite|links|arcs|edges)\b"
FORMATS = {
    "edges": Format("edge table", read_edge_table),
    "matrix": Format("matrix", read_matrix_table),
    "mtx": Format("Matrix Market", read_matrix, rb"(?i)\A\s*%%MatrixMarket", (".mtx",)),
    "npz": Format("NumPy or SciPy matrix", read_matrix),
    "gexf": Format("GEXF", read_gexf, rb"(?s)\A\s*(<[?!].*?)?<(\w+:)?gexf\b", (".gexf",)),
    "graphml": Format(
        "GraphML", read_graphml, rb"(?i)\A\s*<(\?xml|!--|!DOCTYPE|graphml\b)", (".graphml",)
    ),
    "pajek": Format("Pajek", read_pajek, _PAJEK + rb"(\s+\d.*)?[ \t,;]*$"),
    "gml": Format("GML", read_gml, rb"(?m)^\s*graph\s*\[", (".gml",)),
    "gdf": Format("GDF", read_gdf, rb"(?im)^\s*(node|edge)def\s*>", (".gdf",)),
    "mpx": Format(
        "multinet",
        read_mpx,
        rb"(?m)^#(TYPE|LAYERS|ACTORS|ACTOR ATTRIBUTES)( +multi\w+)? *$",
        (".mpx",),
    ),
    "networkx": Format(
        "networkx list", networkx_dicts.read_networkx_dicts, networkx_dicts.SIGNATURE
    ),
    "adjacency": Format(
        "adjacency list",
        neighbors.read_adjacency_list,
        rb"\A#.*\n# GMT \w{3} \w{3} .*\n#",  # as networkx heads one
        (".adjlist", ".adj"),
    ),
    "sif": Format("SIF", neighbors.read_sif, None, (".sif",)),
    "lgl": Format("LGL", neighbors.read_lgl, None, (".lgl",)),
    "metis": Format("METIS", read_metis),
}


def format_of(source: Source) -> str:
    """A key of `FORMATS`. A table, whether of edges or a matrix, is "edges"."""
    options = source.options
    if options.format is not None:
        return options.format
    if source.is_numpy:
        return "npz"
    head, ending = source.head.data[:8192], source.name.suffix.lower()
    for name, form in FORMATS.items():
        if form.signature and not source.origin and re.search(form.signature, head):
            return name
    if re.match(rb'\s*(\{\s*"|\[\s*[\[{])', head):
        raise source.error("this is JSON, which is not a graph format here. Export as GraphML.")
    if re.match(rb"\s*(/\*.*\*/\s*)?(strict\s+)?(di)?graph\b[^\n,;]*\{|(?i:dl\s+n\s*=)", head):
        raise source.error("this is DOT or UCINET's DL, which is not read here. Export as GraphML.")
    if ending in (".graph", ".metis") and is_metis(source):
        return "metis"
    if (options.source, options.target, options.header) != (None, None, None):
        if ending not in (".graphml", ".gml", ".mpx", ".mtx", ".gexf", ".gdf"):
            return "edges"
    for name, form in FORMATS.items():
        if ending in form.endings:
            return name
    for name, fits in (
        ("lgl", neighbors.looks_like_lgl),
        ("adjacency", neighbors.looks_like_adjacency_list),
    ):
        if fits(source):
            source.warn(
                f"the file was taken for an {FORMATS[name].title.replace('LGL', 'LGL file')}, in "
                "which each vertex is followed by its neighbours. To confirm that, pass "
                f"format={name!r} (--format {name}), or else format='edges' (--format edges)."
            )
            return name
    return "edges"
