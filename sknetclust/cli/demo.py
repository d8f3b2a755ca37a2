"""``sknetclust demo``: the groups among the world's countries."""

import os
import tempfile
from argparse import Namespace
from pathlib import Path

import pandas as pd

from ..datasets import load_countries
from ..estimators.communities import Communities
from ..explaining.view import ResultView
from ..graph import Graph
from ..io import write_report
from ..io.results.atomic import check_writable, write_atomically
from .printing import print_doubts, print_levels, print_result

_REPORT = "sknetclust-demo.html"


def run(options: Namespace) -> None:
    if options.report:
        check_writable(options.report)
    graph = load_countries()
    saved = _save(graph, Path(options.data)) if options.data else []
    print(
        f"{graph.n_vertices} countries, joined by their land borders. Each has a life expectancy, "
        "an income,\na language and a currency. "
        "Which regions are there, and what sets each apart?\n"
    )
    model = Communities().fit(graph)
    view = ResultView(model)
    print_result(view)
    print_doubts(view)
    print_levels(view)
    for path in saved:
        print(f"Wrote {path}")
    path = Path(options.report or _writable_place())
    write_report(model, path, title="The world's countries, by their borders")
    print(f"\nWrote the report, to open in a browser: {path.absolute()}")


def _save(graph: Graph, folder: Path) -> list[Path]:
    edges = pd.DataFrame(graph.names[graph.edges], columns=["source", "target"])
    contents = {
        folder / "edges.csv": edges.to_csv(index=False).encode(),
        folder / "nodes.csv": graph.features.to_csv(index_label="name").encode(),
    }
    for path, content in contents.items():
        if path.exists() and path.read_bytes() != content:
            raise ValueError(f"{path} exists already. Give --data another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in contents.items():
        write_atomically(path, content)
    return list(contents)


def _writable_place() -> str:
    """Here or, from a read-only folder, in a new temporary one."""
    try:
        check_writable(_REPORT)
    except OSError:
        return os.path.join(tempfile.mkdtemp(prefix="sknetclust-"), _REPORT)
    return _REPORT
