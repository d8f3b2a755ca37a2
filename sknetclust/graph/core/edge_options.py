"""What a caller can say of the edges: their weight and direction, and if they are distances."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..values.edge_labels import Steps
from .edge_rows import EdgeRows
from .readings import Decision
from .structure import TRIANGULAR, Structure
from .weighing import Weighing, are_times, for_distances, guessed_weighing


@dataclass(frozen=True)
class EdgeOptions:
    """None leaves the choice to the input. ``weight`` is a name, or False for no weights."""

    weight: Any = None
    directed: bool | None = None
    distances: bool | None = None

    def __post_init__(self) -> None:
        for name in "directed", "distances":
            if not isinstance(value := getattr(self, name), bool | np.bool_ | None):
                raise TypeError(f"{name} must be True, False or None, not {value!r}.")
        if self.weight is True:
            raise TypeError("weight must name a column or an attribute, or be False for none.")
        if self.is_off and self.distances:
            raise ValueError("Without weights there are no distances. Leave out one of the two.")

    @property
    def is_off(self) -> bool:
        return self.weight is False

    def label(self, label: Any) -> Any:
        """The column of values, which are weights to one model and labels to another."""
        if self.weight is None:
            return label
        if label is not None and label != (self.weight or ""):
            raise ValueError(
                "weight= (--weight) and label= (--label) name the same thing. Leave one out."
            )
        return "" if self.is_off else self.weight

    def weighed(self, rows: EdgeRows, title: Any, is_named: bool) -> EdgeRows:
        """With the meaning that the values have by their column's ``title``."""
        if rows.values is None or title is None or self.distances:
            return rows
        if not is_named and are_times(title, rows.values):
            text = f"{title!r} holds times, so it is no weight."
            if isinstance(title, int):  # Only its values suggest that.
                text = f"column {text} To make it one, name it with weight= (--weight)."
            return replace(rows, values=None, decisions=(Decision(text, False),))
        if self.distances is None:
            weighing, decisions = guessed_weighing(title, rows.values)
            return replace(rows, weighing=weighing, decisions=rows.decisions + decisions)
        return rows

    def applied(self, structure: Structure) -> Structure:
        """What the caller asks for holds for every estimator, so the plain layers change too."""
        if self.directed is not None and (rows := structure.rows):
            is_directed = (bool(self.directed),) * len(rows.is_directed)
            decisions = tuple(decision for decision in rows.decisions if decision != TRIANGULAR)
            rows = replace(rows, is_directed=is_directed, decisions=decisions)
            structure = replace(structure, rows=rows)
        if not self.is_off and not self.distances:
            return structure
        rows, weighing = structure.all_rows(), Weighing(is_off=True)
        if self.distances:
            if rows.values is None or structure.label_categories or (rows.values == 1).all():
                raise ValueError(
                    "The edges have no values to take for distances. Name the column or attribute "
                    "that holds them with weight= (--weight)."
                )
            weighing = for_distances(rows.values)
        rows = replace(rows, weighing=weighing, decisions=())
        return replace(
            structure,
            layers=dict(zip(structure.layers, rows.tally.layers, strict=True)),
            rows=rows,
            conflict=None,
            steps=Steps(),
            label_categories=(),
        )
