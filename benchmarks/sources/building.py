"""Builds one network, and turns each failure into a cause and a cure."""

from pathlib import Path

from .catalogue import Source
from .clones import locate
from .errors import SourceError
from .writing import write


def build(source: Source, clones: Path, folder: Path) -> None:
    """Read ``source`` from ``clones`` and write it as ``folder``."""
    paths = locate(source.files, clones)
    try:
        network = source.recipe(*paths)
    except ImportError as error:
        raise SourceError(
            f"A library is missing ({error}). In the project's folder, run:\n"
            "  pip install -e '.[benchmarks]'"
        ) from error
    except Exception as error:  # Each format's reader fails in its own way on a damaged file.
        raise _changed(source, clones, f"{type(error).__name__}: {str(error).strip()}") from error
    if network.size != source.size:
        raise _changed(source, clones, f"the network has {network.size}, not {source.size}")
    try:
        write(network, folder)
    except OSError as error:
        raise SourceError(
            f"{folder} cannot be written ({error}). "
            "Set SKNETCLUST_DATA to a folder that you can write to and that has room."
        ) from error


def _changed(source: Source, clones: Path, sign: str) -> SourceError:
    commands = "".join(f"\n  {file.restore_command(clones)}" for file in source.files)
    return SourceError(
        f"A file is damaged or has changed ({sign}). Restore this network's files with:{commands}"
    )
