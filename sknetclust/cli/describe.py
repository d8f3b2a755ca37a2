"""``sknetclust describe``."""

import warnings
from argparse import Namespace
from pathlib import Path

from ..estimators.described import describe
from ..graph import ReadingWarning
from .fit import check_paths, finish
from .reading import read_input, read_named_groups


def run(options: Namespace) -> None:
    check_paths(options)
    if not options.quiet:  # The account lists those.
        warnings.simplefilter("ignore", ReadingWarning)
    groups = read_named_groups(options.groups) if Path(options.groups).is_file() else options.groups
    if isinstance(groups, str) and options.graph:
        options.read_as = [*getattr(options, "read_as", []), (groups, "text")]
    finish(describe(read_input(options), groups), options)
