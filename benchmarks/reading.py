"""Time ``read_graph`` beside ``pandas.read_csv`` on edge files of 5 million lines.

Run as ``python -m benchmarks.reading [n_lines]``.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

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


def seconds(read: Callable[[Path], object], path: Path) -> float:
    start = time.process_time()
    read(path)
    return time.process_time() - start


def main(n_lines: int = 5_000_000) -> None:
    print("| file | MB | `pandas.read_csv` | `read_graph` | ratio |\n|---|---:|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        for name, table in tables(n_lines).items():
            table.to_csv(path, index=False)
            runs = [(seconds(pd.read_csv, path), seconds(read_graph, path)) for _ in range(3)]
            theirs, ours = np.min(runs, axis=0)
            size = path.stat().st_size / 1e6
            print(f"| {name} | {size:.0f} | {theirs:.2f} s | {ours:.2f} s | {ours / theirs:.1f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
