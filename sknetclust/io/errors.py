"""What the readers raise and warn."""

import os
import warnings
from collections.abc import Iterable
from itertools import islice

from ..graph.core.readings import ReadingWarning

PathLike = str | os.PathLike[str]
ENTITIES = (
    "XML entity declarations are refused, because they can expand without bound. Remove the "
    "<!DOCTYPE ...> block."
)


class FileFormatError(ValueError):
    """A file cannot be read.

    Attributes
    ----------
    path : str
    problem : str
        The cause and the cure.
    line : int or None
        Counted from 1.
    """

    def __init__(self, path: PathLike, problem: str, line: int | None = None) -> None:
        super().__init__(path, problem, line)
        self.path, self.problem, self.line = os.fspath(path), problem, line

    def __str__(self) -> str:
        return _located(self.path, self.problem, self.line)


class FileWarning(UserWarning):
    """A file was read on an assumption that its owner should check."""


class ListedWarning(FileWarning, ReadingWarning):
    """Such an assumption that the graph's ``readings`` list too."""


def warn_of_file(path: PathLike, message: str, line: int | None = None) -> None:
    warnings.warn(_located(os.fspath(path), message, line), FileWarning, stacklevel=2)


def check_size(path: PathLike, size: int, limit: int) -> None:
    if size > limit:
        raise FileFormatError(
            path,
            f"the content is larger than the limit of {limit:,} bytes. If memory allows, "
            "raise the limit with max_bytes= (--max-bytes).",
        )


def _located(path: str, message: str, line: int | None) -> str:
    return f"{path}: {message}" if line is None else f"{path}, line {line}: {message}"


def quoted(text: object) -> str:
    """A piece of a file, short enough for a message."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def examples(names: Iterable[object], limit: int = 3) -> str:
    shown = [quoted(name) for name in islice(names, limit + 1)]
    return ", ".join(shown[:limit] + ["..."] * (len(shown) > limit))
