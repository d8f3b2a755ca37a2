"""``sknetclust plugins``."""

import textwrap
from argparse import Namespace

import sknetclust

from ..plugins import available, select
from .parameters import COMMANDS


def run(options: Namespace) -> None:
    for command in [options.estimator] if options.estimator else COMMANDS:
        estimator = getattr(sknetclust, COMMANDS[command].estimator)()
        offered, active = available(estimator), select(estimator)
        print(f"{command} ({type(estimator).__name__})")
        for flag, names, defaults in (
            ("--quality", offered.quality, {active.quality.name}),
            ("--pruning", offered.pruning, {rule.name for rule in active.rules}),
        ):
            listed = ", ".join(name + "*" * (name in defaults) for name in names) or "none"
            print(
                textwrap.fill(listed, 100, initial_indent=f"  {flag}  ", subsequent_indent=" " * 13)
            )
    print("* is in the default. An installed plugin acts only when named.")
