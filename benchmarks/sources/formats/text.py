"""Reads text files whose fields are separated by white space."""

import gzip
from pathlib import Path


def read_fields(path: Path) -> list[list[str]]:
    """The fields of each line that has any. A ``.gz`` file is unpacked first."""
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    lines = [fields for line in content.decode("utf-8").splitlines() if (fields := line.split())]
    if not lines:
        raise ValueError(f"{path.name} is empty")
    return lines
