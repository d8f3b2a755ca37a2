"""``sknetclust demo``: GAMer on a real graph and on a planted one."""

import os
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

import networkx as nx

from ..datasets import make_attributed_graph
from ..estimators.gamer import GAMer
from ..estimators.view import ResultView
from ..io import write_report
from ..io.results.atomic import check_writable
from ..metrics import e4sc_score
from .printing import print_result

_REPORT = "sknetclust-demo.html"


def run(options: Namespace) -> None:
    if options.report:
        check_writable(options.report)
    verbose = int(sys.stderr.isatty())

    print("Zachary's karate club: 34 members, their friendships, and the side that each took when")
    print("the club split. A cluster is a close circle of friends who took the same side.\n")
    karate = GAMer(min_dims=1, ties="first", verbose=verbose).fit(nx.karate_club_graph())
    print_result(ResultView(karate))

    planted = make_attributed_graph(6, cluster_size=10, cluster_dims=(3, 5), random_state=0)
    print(f"\n\nA generated graph in which {len(planted.truth)} overlapping clusters are planted,")
    print(f"each alike in a few of {planted.X.shape[1]} features.\n")
    found = GAMer(width=0.1, min_density=0.6, min_size=6, min_dims=3, verbose=verbose)
    print_result(ResultView(found.fit(planted.graph)))
    print(f"E4SC against the planted clusters: {e4sc_score(planted.truth, found):.3f} (1 is best)")

    path = Path(options.report or _writable_place())
    write_report(karate, path, title="Zachary's karate club")
    print(f"\nWrote the karate club's report, to open in a browser: {path.absolute()}")


def _writable_place() -> str:
    """Here or, from a read-only folder, in a new temporary one."""
    try:
        check_writable(_REPORT)
    except OSError:
        return os.path.join(tempfile.mkdtemp(prefix="sknetclust-"), _REPORT)
    return _REPORT
