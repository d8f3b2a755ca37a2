"""Time ``read_graph`` beside ``pandas.read_csv`` on edge files of 5 million lines.

Run as ``python -m benchmarks.reading [n_lines]``.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import markdown_table, timed
from sknetclust.io import read_graph


def tables(n_lines: int) -> dict[str, pd.DataFrame]:
    random = np.random.default_rng(0)
    n_vertices = n_lines // 10
    ends = random.integers(n_vertices, size=(2, n_lines))
    names = np.array([f"user{number}" for number in range(n_vertices)], dtype=object)
    numbers = pd.DataFrame({"source": ends[0], "target": ends[1]})
    weighted = numbers.assign(weight=random.random(n_lines).round(4))
    return {
        "integer ids": numbers,
        "integer ids, weights": weighted,
        "integer ids, weights, 5 layers": weighted.assign(layer=random.integers(5, size=n_lines)),
        "text ids": pd.DataFrame({"source": names[ends[0]], "target": names[ends[1]]}),
    }


def main(n_lines: int = 5_000_000) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        for name, table in tables(n_lines).items():
            table.to_csv(path, index=False)
            theirs = timed(lambda: len(pd.read_csv(path)), 3).cpu_seconds
            ours = timed(lambda: len(read_graph(path)), 3).cpu_seconds
            rows.append([name, path.stat().st_size // 10**6, theirs, ours, ours / theirs])
    print(markdown_table(["file", "MB", "`read_csv` (s)", "`read_graph` (s)", "ratio"], rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
