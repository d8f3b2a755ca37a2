"""Larger samples and public data sets, for the few tests that use them where they exist."""

import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared_path(*parts):
    """A path inside the data folder. Without that folder the test skips, or fails in CI."""
    if not SHARED.is_dir():
        reason = "the optional folder ../shared is absent"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    os.environ["SKNETCLUST_DATA"] = str(SHARED / "data" / "clean")
    return SHARED.joinpath(*parts)
