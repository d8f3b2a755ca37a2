"""``Reading``: an account of how an input was read."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from .messages import as_text, some_of


class Decision(NamedTuple):
    """A choice in words, with the option that overrules it. A guess also gives a warning."""

    text: str
    is_guess: bool


class ReadingWarning(UserWarning):
    """The input was read on a guess, which its ``readings`` list too."""


class Reading(NamedTuple):
    """How one file or table was read. ``str`` puts it in a line, and each decision in another.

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
    decisions : tuple of str
        What else was decided, each with the option that overrules it.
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
    decisions: tuple[str, ...] = ()

    def __str__(self) -> str:
        parts = []
        if self.source is not None:
            ends = dict.fromkeys(map(_column, (self.source, self.target)))
            parts.append(f"ends: {' and '.join(ends)}")
        if self.format.startswith("feature"):
            parts.append(f"names: {_column(self.names)}")
        elif self.format != "graph":  # as a matrix in memory is, which has no columns to name
            parts += [f"weight: {_column(self.weight)}", f"layer: {_column(self.layer)}"]
        if self.n_features is not None:
            parts.append(f"features: {self.n_features:,}")
        parts += [f"unused: {some_of(self.unused, 12)}"] * bool(self.unused)
        return "\n  - ".join(["; ".join([f"{self.input}: {self.format}", *parts]), *self.decisions])

    def without_weight(self) -> "Reading":
        """The same, for a model that cannot take the edges' values for weights.

        :meta private:
        """
        if self.weight is None:
            return self
        return self._replace(weight=None, unused=(*self.unused, self.weight))

    def with_decisions(self, texts: Iterable[str]) -> "Reading":
        """The same, with further decisions.

        :meta private:
        """
        return self._replace(decisions=(*self.decisions, *texts))


def completed(
    readings: Sequence[Reading], of_edges: Sequence[Decision], of_columns: Sequence[Decision]
) -> tuple[Reading, ...]:
    """The edges' decisions join the first reading, and the columns' join the last."""
    if not of_edges and not of_columns:
        return tuple(readings)
    result = list(readings) or [Reading("input", "graph")]
    for place, decisions in (0, of_edges), (-1, of_columns):
        result[place] = result[place].with_decisions(decision.text for decision in decisions)
    return tuple(result)


def _column(title: Any) -> str:
    if title is None:
        return "none"
    return f"column {title}" if isinstance(title, int) else as_text(title, repr)
