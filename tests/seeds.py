"""The seeds of the tests against exhaustive enumeration."""

import os

from sknetclust.compiling.jit import IS_CHECKED


def seeds(*bounds):
    """Like ``range``. The slower checked mode takes every third, and CI another third."""
    if IS_CHECKED:
        return range(*bounds)[::3]
    return range(*bounds)[1::3] if os.environ.get("SKNETCLUST_FEW_SEEDS") else range(*bounds)
