"""``Reading``: an account of how an input was read."""

from typing import Any, NamedTuple

from .messages import as_text, some_of


class Reading(NamedTuple):
    """How one file or table was read. ``str`` puts it in a line.

    A column stands by its name or, if it has none, by its number. None means that there is none.

    Attributes
    ----------
    input : str
        The file's name, or "table".
    format : str
    source, target : column or None
        The edges' ends, if the input is a table of edges.
    weight, layer : column, attribute or None
    names : column or None
        The vertices' names, if the input is a table of features.
    unused : tuple
        The columns, or the edges' attributes, that went unused.
    n_features : int or None
        None unless the input holds features.
    """

    input: str
    format: str
    source: Any = None
    target: Any = None
    weight: Any = None
    layer: Any = None
    names: Any = None
    unused: tuple[Any, ...] = ()
    n_features: int | None = None

    def __str__(self) -> str:
        parts = []
        if self.source is not None:
            ends = dict.fromkeys(map(_column, (self.source, self.target)))
            parts.append(f"ends: {' and '.join(ends)}")
        if self.format.startswith("feature"):
            parts.append(f"names: {_column(self.names)}")
        else:
            parts += [f"weight: {_column(self.weight)}", f"layer: {_column(self.layer)}"]
        if self.n_features is not None:
            parts.append(f"features: {self.n_features:,}")
        parts += [f"unused: {some_of(self.unused, 12)}"] * bool(self.unused)
        return f"{self.input}: {self.format}; {'; '.join(parts)}"


def _column(title: Any) -> str:
    if title is None:
        return "none"
    return f"column {title}" if isinstance(title, int) else as_text(title, repr)
