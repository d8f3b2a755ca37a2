"""The seeds of the tests against exhaustive enumeration."""

from sknetclust.compiling.jit import IS_CHECKED


def seeds(*bounds):
    """Like ``range``. The slower checked mode takes every third."""
    return range(*bounds)[:: 3 if IS_CHECKED else 1]
