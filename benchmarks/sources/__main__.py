"""The command line: ``python -m benchmarks.sources CLONES [name ...]``."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from .building import build
from .catalogue import SOURCES
from .errors import SourceError


def main(arguments: Sequence[str] | None = None) -> int:
    """Build the networks asked for. The status is 1 if any failed, and 2 for bad arguments."""
    parser = _parser()
    asked = parser.parse_intermixed_args(arguments)
    if unknown := [name for name in asked.names if name not in SOURCES]:
        parser.error(f"No network is named {', '.join(unknown)}. Choose from {', '.join(SOURCES)}.")
    if not (home := os.environ.get("SKNETCLUST_DATA")):
        parser.error(
            "SKNETCLUST_DATA is not set. Set it to the folder that is to hold the networks, "
            "as in: export SKNETCLUST_DATA=~/sknetclust-data"
        )
    if asked.clones.is_file():
        parser.error(f"{asked.clones} is a file. Give the folder that holds the clones.")

    failed = []
    for name in dict.fromkeys(asked.names or SOURCES):
        folder = Path(home, name)
        if folder.exists() and not asked.replace:
            print(f"{name}: kept, as {folder} exists. Pass --replace to build it again.")
            continue
        try:
            build(SOURCES[name], asked.clones, folder)
        except SourceError as error:
            failed.append(name)
            print(f"{name}: {error}", file=sys.stderr)
        else:
            print(f"{name}: built in {folder}", flush=True)
    if failed:
        print(f"Not built: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.sources",
        description="Build the labelled networks into $SKNETCLUST_DATA from git clones. "
        "Nothing is downloaded: for a missing clone, the command to run is printed.",
        epilog=f"The networks are {', '.join(SOURCES)}.",
    )
    parser.add_argument(
        "clones", metavar="CLONES", type=Path, help="a folder laid out as CLONES/<owner>/<repo>"
    )
    parser.add_argument(
        "names", metavar="name", nargs="*", default=[], help="a network to build (default: all)"
    )
    parser.add_argument("--replace", action="store_true", help="replace networks that exist")
    return parser


if __name__ == "__main__":
    sys.exit(main())
