"""Features with their columns read as `column_kinds` chose. New vertices get the same reading."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays.matrices import canonical, rounding_of
from ..core.features import Features
from ..core.messages import as_text, some_of, warn
from ..values import cells
from ..values.spaces import tidy
from .column_kinds import LEFT_OUT, Choice

_MOST_DENSE_CELLS = 2**22  # for the values of lists


@dataclass(frozen=True, eq=False)
class Recoding:
    """Every column keeps its place, so that ``dims`` still count the caller's columns.

    One that is left out becomes all missing. So does a column of lists, and each value that several
    vertices have in it gets a further column, after all others.
    """

    given: Features
    choices: tuple[Choice, ...]

    @property
    def template(self) -> Features:
        """What `as_features` needs to read new rows. They keep text that the fit has not seen."""
        return replace(self.given, categories=dict.fromkeys(self.given.categories))  # type: ignore[arg-type]

    @cached_property
    def _values(self) -> dict[int, dict[Any, Any]]:
        """For categories and lists: what each value is matched by, and how it is shown."""
        return {
            choice.dim: _spellings(choice, *distinct_cells(self.given, choice.dim))
            for choice in self.choices
            if choice.kind in ("category", "list")
        }

    def __call__(self, features: Features) -> Features:
        categories, columns = dict(self.given.categories), dict[int, np.ndarray]()
        names, flags = list(self.given.names), []
        rounding, origins = features.rounding.copy(), list(features.origins)
        dates = set(features.dates)
        for choice in self.choices:
            dim, kind = choice.dim, choice.kind
            if kind == "text" or (kind in ("number", "date") and dim not in categories):
                dates |= {dim} if kind == "date" else set()
                if kind != "text" or dim in categories:
                    continue
            distinct, codes = distinct_cells(features, dim)
            categories.pop(dim, None)
            if kind == "list":
                flags.append(self._flags(choice, distinct, codes))
                names += [f"{as_text(names[dim])}: {item}" for item in self._values[dim].values()]
            elif kind == "category":
                categories[dim] = np.fromiter(self._values[dim].values(), object)
            elif kind == "text":
                categories[dim] = np.fromiter(distinct_cells(self.given, dim)[0], object)
            elif kind == "date":
                dates.add(dim)
            values = self._recoded(choice, distinct, categories.get(dim))
            columns[dim] = np.r_[values, 0 if kind == "tick" else np.nan][codes]
            rounding[dim] = rounding_of(np.dtype(float)) * (kind in ("number", "date"))
            origins[dim : dim + 1] = [0] * bool(origins)
        for dim in categories.keys() - columns.keys() if features is not self.given else ():
            distinct, codes = distinct_cells(features, dim)
            columns[dim] = np.r_[_positions(distinct, categories[dim]), np.nan][codes]
        n_more = len(names) - features.n_dims
        return Features(
            _assembled(features, columns, flags),
            features.absent,
            np.r_[rounding, np.zeros(n_more)],
            tuple(names) if n_more else self.given.given_names,
            categories,
            features.blocks,
            tuple(origins + [0] * n_more) * any(origins),
            dates=frozenset(dates - categories.keys()),
        )

    def _recoded(self, choice: Choice, distinct: list[Any], categories: Any) -> Sequence[float]:
        """The new value for each distinct cell."""
        if choice.kind == "category":
            return _positions(list(map(_key, distinct)), self._values[choice.dim])
        if choice.kind == "text":
            return _positions(distinct, categories)
        if choice.kind == "tick":
            return [_key(cell) not in ("no", "", 0) for cell in distinct]
        if choice.kind in (*LEFT_OUT, "list"):
            return [np.nan] * len(distinct)
        values = [
            cells.seconds_of(cell, choice.detail) if choice.kind == "date" else _number(cell)
            for cell in distinct
        ]
        odd = [cell for cell, value in zip(distinct, values, strict=True) if np.isnan(value)]
        if odd and choice.decision is None:
            title, kind = self.given.names[choice.dim], choice.kind
            warn(f"In column {title!r}, {some_of(odd, 3)} are no {kind}s, and count as missing.")
        return values

    def _flags(self, choice: Choice, distinct: list[Any], codes: np.ndarray) -> sparse.csr_array:
        places = {key: place for place, key in enumerate(self._values[choice.dim])}
        held = (
            (row, places[key])
            for row, cell in enumerate(distinct)
            for key in set(map(cells.folded, cells.items_of(cell, choice.detail))) & places.keys()
        )
        at = np.array(list(held), int).reshape(-1, 2).T
        shape = len(distinct) + 1, len(places)
        return sparse.csr_array((np.ones(at.shape[1]), tuple(at)), shape)[codes]


def distinct_cells(features: Features, dim: int) -> tuple[list[Any], np.ndarray]:
    """A column's distinct cells, and each row's position among them, or past them if missing."""
    values = features.dense(np.arange(features.values.shape[0]), [dim])[:, 0]
    if dim in features.categories:
        distinct = list(features.categories[dim])
        return distinct, np.nan_to_num(values, nan=len(distinct)).astype(int)
    numbers, origin = np.unique(values[~np.isnan(values)]), features.origin(dim)
    distinct = [origin + (int(own) if own.is_integer() else own) for own in numbers.tolist()]
    return distinct, numbers.searchsorted(values)


def _key(cell: Any) -> Any:
    key = cells.folded(cell)
    return "yes" if key in cells.YES else "no" if key in cells.NO else key


def _spellings(choice: Choice, distinct: list[Any], codes: np.ndarray) -> dict[Any, Any]:
    """Each value in its most usual spelling. Of a list's values, those that recur."""
    counts, forms = np.bincount(codes, minlength=len(distinct)).tolist(), dict[Any, Counter]()
    for cell, count in zip(distinct, counts, strict=False):
        if choice.kind == "list":
            for item in dict.fromkeys(cells.items_of(cell, choice.detail)):
                forms.setdefault(cells.folded(item), Counter())[item] += count
        elif (key := _key(cell)) != "":
            forms.setdefault(key, Counter())[tidy(cell)] += count
    least = 2 if choice.kind == "list" else 0
    return {key: own.most_common(1)[0][0] for key, own in forms.items() if own.total() >= least}


def _positions(wanted: list[Any], known: Any) -> list[float]:
    places = {value: place for place, value in enumerate(known)}
    return [places.get(value, np.nan) for value in wanted]


def _number(cell: Any) -> float:
    try:
        return value if np.isfinite(value := float(tidy(cell))) else np.nan
    except (TypeError, ValueError):
        return np.nan


def _assembled(
    features: Features, columns: dict[int, np.ndarray], flags: list[sparse.csr_array]
) -> np.ndarray | sparse.csr_array:
    """The values with some columns replaced, and the flags after them."""
    values, dims = features.values, np.array(list(columns), int)
    block = np.array(list(columns.values())).reshape(len(dims), values.shape[0]).T
    n_cells = values.shape[0] * sum(own.shape[1] for own in flags)
    if isinstance(values, np.ndarray):
        values = values.copy()
        values[:, dims] = block
        if n_cells <= _MOST_DENSE_CELLS:
            return np.hstack([values, *(own.toarray() for own in flags)])
        old, dims, block = sparse.coo_array(values.shape), np.arange(values.shape[1]), values
    else:
        old = values.tocoo()
    is_kept = ~np.isin(old.col, dims)
    rows, places = np.nonzero(~np.isnan(block) if np.isnan(features.absent) else block)
    at = np.r_[old.row[is_kept], rows], np.r_[old.col[is_kept], dims[places]]
    new = sparse.coo_array((np.r_[old.data[is_kept], block[rows, places]], at), values.shape)
    return canonical(sparse.hstack([new, *flags], format="coo").tocsr())
