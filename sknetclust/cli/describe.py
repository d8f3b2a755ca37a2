"""``sknetclust describe``."""

import warnings
from argparse import Namespace
from pathlib import Path

from ..estimators.described import describe
from ..graph import ReadingWarning
from .fit import check_paths, finish
from .reading import read_groups_file, read_input


def run(options: Namespace) -> None:
    check_paths(options)
    if not options.quiet:  # The account lists those.
        warnings.simplefilter("ignore", ReadingWarning)
    groups = options.groups
    if Path(groups).is_file():
        groups = read_groups_file(groups, options)
    if isinstance(groups, str) and options.graph:
        options.read_as = [*getattr(options, "read_as", []), (groups, "text")]
    finish(describe(read_input(options), groups), options)
