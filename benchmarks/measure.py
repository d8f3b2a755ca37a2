"""Timing, peak memory and Markdown tables for the benchmarks."""

import argparse
import multiprocessing
import re
import resource
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple


class Timing(NamedTuple):
    result: Any
    seconds: float
    cpu_seconds: float


class Footprint(NamedTuple):
    result: Any
    peak_mb: float


def timed(function: Callable[[], Any], repeats: int = 1) -> Timing:
    """Call ``function`` ``repeats`` times, and keep the run with the shortest wall time."""

    def once() -> Timing:
        wall, cpu = time.perf_counter(), time.process_time()
        result = function()
        return Timing(result, time.perf_counter() - wall, time.process_time() - cpu)

    return min((once() for _ in range(repeats)), key=lambda run: run.seconds)


def in_subprocess(function: Callable[..., Any], *args: Any) -> Footprint:
    """Call a module-level function in a new interpreter, and report its peak resident memory."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, args).result()


def in_parallel(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    """A module-level function of each item, on all cores. It is for figures other than times."""
    with ProcessPoolExecutor(initializer=warnings.simplefilter, initargs=("ignore",)) as pool:
        return list(pool.map(function, items))


def _with_peak(function: Callable[..., Any], args: tuple) -> Footprint:
    warnings.simplefilter("ignore")
    return Footprint(function(*args), peak_mb())


def peak_mb() -> float:
    """This process's peak resident memory so far, in MB."""
    # On Linux, getrusage starts from the parent's peak.
    if (status := Path("/proc/self/status")).exists():
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) / 1024
    unit = 1024**2 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def print_tables(description: str, *tables: Callable[[], Iterable[Sequence[Any]]]) -> None:
    """A command that prints the named tables, or all. Each yields its header and then its rows."""
    by_name = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(by_name)}; all by default")
    names = parser.parse_args().tables or list(by_name)
    if unknown := set(names) - set(by_name):
        parser.error(f"there is no table {unknown.pop()!r}: choose from {', '.join(by_name)}")
    warnings.simplefilter("ignore")
    for name in names:
        header, *rows = by_name[name]()
        print(f"## {name}\n\n{markdown_table(header, rows)}\n", flush=True)


def describe(options: dict[str, Any]) -> str:
    return ", ".join(f"`{key}={value}`" for key, value in options.items()) or "defaults"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A table in which floats have three significant digits and None is a dash."""
    lines = [header, ["---"] * len(header), *([_cell(value) for value in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"
    return "-" if value is None else str(value)
