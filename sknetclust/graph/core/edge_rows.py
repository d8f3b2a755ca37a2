"""Edges one by one as they were given, with the direction and the repeats that layers lack.

The five published methods read a graph's plain layers. `Communities` reads these rows, which are
kept only where they say more, and are added up only when it asks.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays.layers import Stored, entries_of
from ..arrays.matrices import layer_of, sorted_with_order
from ..arrays.ragged import positions_by_code
from .readings import Decision
from .weighing import Weighing

_ROUNDING = 1e-6  # by which the two directions of an undirected edge may differ


class Tally(NamedTuple):
    """Each layer's symmetric weights and, if the direction counts, its arcs from row to column."""

    layers: list[Stored]
    arcs: list[Stored] | None
    decisions: tuple[Decision, ...]


@dataclass(frozen=True, eq=False)
class EdgeRows:
    sources: np.ndarray
    targets: np.ndarray
    values: np.ndarray | None  # None where each row counts 1
    layers: np.ndarray | None  # each row's position among the layers; None for one layer
    is_directed: tuple[bool, ...]  # for each layer
    n_vertices: int
    weighing: Weighing = Weighing()
    decisions: tuple[Decision, ...] = ()  # about the values
    modes: tuple[str, str] | None = None  # what the header calls the sources and the targets

    @classmethod
    def of_layers(cls, layers: Sequence[Stored]) -> "EdgeRows":
        """Symmetric layers, with each edge once."""
        parts = []
        for layer in entries_of(layers):
            is_upper = layer.row < layer.col
            cells = layer.row[is_upper], layer.col[is_upper], layer.data[is_upper]
            parts.append(cls(*cells, None, (False,), layer.shape[0]))
        return as_layers(parts)

    def moved(self, new_index: np.ndarray, n_vertices: int) -> "EdgeRows":
        new_index = new_index.astype(np.int32 if n_vertices < 2**31 else np.int64)
        sources, targets = new_index[self.sources], new_index[self.targets]
        return replace(self, sources=sources, targets=targets, n_vertices=n_vertices)

    def within(self, layers: Sequence[Stored]) -> "EdgeRows":
        """The rows whose edges these layers still have."""
        kept = []
        for rows, layer in zip(self._by_layer(), entries_of(layers), strict=True):
            present = self._keys(layer.row, layer.col)
            kept.append(rows[np.isin(self._keys(self.sources[rows], self.targets[rows]), present)])
        rows = np.concatenate(kept)
        return replace(
            self,
            sources=self.sources[rows],
            targets=self.targets[rows],
            values=None if self.values is None else self.values[rows],
            layers=None if self.layers is None else self.layers[rows],
        )

    @property
    def weights(self) -> np.ndarray:
        if self.values is None:
            return np.ones(len(self.sources))
        return self.weighing(self.values.astype(np.float64, copy=False))

    @cached_property
    def tally(self) -> Tally:
        layers, arcs, weights = [], [], self.weights
        n_repeats, n_mutual, n_missing, has_arcs = 0, 0, 0, False
        for rows, is_directed in zip(self._by_layer(), self.is_directed, strict=True):
            rows = rows[self.sources[rows] != self.targets[rows]]
            own, is_missing = weights[rows], np.isnan(weights[rows])
            if is_missing.any():
                own[is_missing] = 1 if is_missing.all() else np.median(own[~is_missing])
            keys, own = self._merged(self._keys(self.sources[rows], self.targets[rows]), own)
            n_missing, n_repeats = n_missing + is_missing.sum(), n_repeats + len(rows) - len(keys)
            ends = np.divmod(keys, max(self.n_vertices, 1))
            pairs, totals = self._merged(self._keys(np.minimum(*ends), np.maximum(*ends)), own)
            # An undirected graph is often listed from both ends of each edge.
            is_mirrored = len(keys) == 2 * len(pairs) and _are_close(
                own, own[keys.searchsorted(self._keys(*ends[::-1]))]
            )
            if is_mirrored:
                totals = own[ends[0] < ends[1]]
            elif not is_directed:
                n_mutual += len(keys) - len(pairs)
            low, high = np.divmod(pairs, max(self.n_vertices, 1))
            layers.append(self._layer(np.r_[totals, totals], (np.r_[high, low], np.r_[low, high])))
            is_directed &= not is_mirrored
            arcs.append(self._layer(own, ends) if is_directed else layers[-1])
            has_arcs |= is_directed
        decisions = self._account(n_repeats, n_mutual, int(n_missing), has_arcs)
        return Tally(layers, arcs if has_arcs else None, self.decisions + decisions)

    def _by_layer(self) -> list[np.ndarray]:
        if self.layers is None:
            return [np.arange(len(self.sources))]
        return positions_by_code(self.layers, len(self.is_directed))

    def _keys(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return sources.astype(np.int64) * self.n_vertices + targets

    def _layer(self, weights: np.ndarray, ends: tuple[np.ndarray, ...]) -> Stored:
        return layer_of(weights, ends, self.n_vertices, len(self.is_directed))

    def _merged(self, keys: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The distinct keys, ascending, and the weight of each."""
        keys, order = sorted_with_order(keys, 2 * int(self.n_vertices).bit_length())
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        with np.errstate(over="ignore"):
            totals = (np.add if self.weighing.adds_up else np.maximum).reduceat(
                weights[order], starts
            )
        return keys[starts], np.nan_to_num(totals)

    def _account(
        self, n_repeats: int, n_mutual: int, n_missing: int, has_arcs: bool
    ) -> tuple[Decision, ...]:
        decisions = []
        if has_arcs:
            text = "the edges' direction counts. To ignore it, pass directed=False (--no-directed)."
            decisions.append(Decision(text, False))
        if n_repeats + n_mutual and not self.weighing.is_off:
            outcome = "an edge's weight is the number of its rows"
            if self.values is not None:
                outcome = (
                    "their weights are added up" if self.weighing.adds_up else "the nearest counts"
                )
            text = (
                f"{n_repeats + n_mutual:,} of the {len(self.sources):,} rows repeat an edge, and "
                f"{outcome}. For all edges alike, pass weight=False (--no-weight)."
            )
            text += " If the rows have a direction, pass directed=True (--directed)." * bool(
                n_mutual
            )
            decisions.append(Decision(text, True))
        if n_missing:
            text = f"{n_missing:,} edges have no weight, and count as their layer's median weight."
            decisions.append(Decision(text, True))
        return tuple(decisions)


def as_layers(parts: Sequence[EdgeRows]) -> EdgeRows:
    """Each part as one layer of the same vertices."""
    if len(parts) == 1 and parts[0].layers is None:
        return parts[0]
    is_alike = len({part.weighing for part in parts}) == 1
    values = None
    if any(part.values is not None for part in parts):
        is_raw = [is_alike and part.values is not None for part in parts]
        pairs = zip(parts, is_raw, strict=True)
        values = np.concatenate([part.values if raw else part.weights for part, raw in pairs])
    return EdgeRows(
        np.concatenate([part.sources for part in parts]),
        np.concatenate([part.targets for part in parts]),
        values,
        np.repeat(np.arange(len(parts)), [len(part.sources) for part in parts]),
        tuple(any(part.is_directed) for part in parts),
        parts[0].n_vertices,
        parts[0].weighing if is_alike else Weighing(),
        tuple(dict.fromkeys(decision for part in parts for decision in part.decisions)),
    )


def _are_close(one: np.ndarray, other: np.ndarray) -> bool:
    return bool(np.allclose(one, other, _ROUNDING, 0))
