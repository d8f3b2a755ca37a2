"""The seeds of the tests against exhaustive enumeration."""

from sknetclust.compiling.jit import IS_CHECKED


def seeds(*bounds):
    """Like ``range``. The checked mode, which is slower, takes every fifth."""
    return range(*bounds)[:: 5 if IS_CHECKED else 1]
