"""``write_result`` and ``write_report``."""

import gzip
from pathlib import Path

from ...aliases import Estimator
from ...explaining.view import ResultView
from ..errors import PathLike
from .atomic import write_atomically
from .graph_export import graph_file
from .memberships import memberships_csv
from .named import Result
from .report import html_report

_ENDINGS = (".json", ".csv", ".graphml", ".gexf")


def result_ending(path: PathLike) -> str:
    """The ending that sets a result file's format."""
    ending = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    if ending not in _ENDINGS:
        raise ValueError(
            f"{path}: the ending sets a result's format. Use .json, .csv, .graphml or .gexf, each "
            "with or without .gz."
        )
    return ending


def write_result(result: Estimator | Result, path: PathLike) -> None:
    """Save clusters by name. An existing file is replaced only once the new one is whole.

    Parameters
    ----------
    result : fitted estimator or Result
        A Pipeline or a search that ends in an estimator will do too.
    path : path
        ``.json`` holds the result and reads back with :func:`read_result`. ``.csv`` has one row a
        membership. ``.graphml`` and ``.gexf`` hold the whole graph with its clusters, and need the
        estimator. A further ``.gz`` compresses the file.

    Examples
    --------
    >>> import networkx as nx, pathlib, tempfile
    >>> from sknetclust import GAMer
    >>> from sknetclust.io import read_result, write_result
    >>> model = GAMer(min_dims=1).fit(nx.karate_club_graph())
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_result(model, pathlib.Path(folder, "result.json"))
    ...     read_result(pathlib.Path(folder, "result.json")).clusters[0].dims
    ('club',)
    """
    ending = result_ending(path)
    if ending in (".graphml", ".gexf"):
        if isinstance(result, Result):
            raise TypeError(f"{ending} holds the graph, which a Result lacks. Pass the estimator.")
        content = graph_file(ResultView(result), ending)
    else:
        named = result if isinstance(result, Result) else Result.from_estimator(result)
        content = _encoded(named.to_json()) if ending == ".json" else memberships_csv(named)
    is_compressed = Path(path).suffix.lower() == ".gz"
    write_atomically(path, gzip.compress(content, mtime=0) if is_compressed else content)


def write_report(estimator: Estimator, path: PathLike, *, title: str | None = None) -> None:
    """Write one HTML page, which works offline, to search, sort and look at the clusters.

    Parameters
    ----------
    estimator : fitted estimator
        A Pipeline or a search that ends in one will do too.
    path : path
    title : str, optional
        The page's heading. The default names the estimator.
    """
    write_atomically(path, _encoded(html_report(ResultView(estimator), title)))


def _encoded(text: str) -> bytes:
    """UTF-8, with a lone surrogate in a name written as JSON would escape it."""
    return text.encode(errors="backslashreplace")
