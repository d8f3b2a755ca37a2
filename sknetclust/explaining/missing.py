"""Groups about which the features cannot tell, because their members lack values."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..graph.arrays.columns import Columns
from ..graph.arrays.matrices import entry_rows

_MOST_NAMED = 3  # features


def mostly_unknown(columns: Columns, members: sparse.csr_array) -> dict[int, list[int]]:
    """For each group that lacks most values in at least half of its features, those features.

    ``members`` is groups x vertices. An empty list stands for all of the group's features.
    """
    is_used = columns.n_known > 0
    gaps = sparse.csr_array(members @ columns.gaps)
    groups = entry_rows(gaps)
    n_known = columns.known_in(members, groups, gaps.indices)
    is_unknown = (gaps.data > n_known) & is_used[gaps.indices]
    groups = groups[is_unknown]
    dims = gaps.indices[is_unknown]

    has_type = (members @ columns.types).toarray() > 0
    type_sets, places = np.unique(has_type, axis=0, return_inverse=True)
    n_features = (type_sets @ columns.type_dims[:, is_used]).sum(axis=1)[places.ravel()]
    n_unknown = np.bincount(groups, minlength=members.shape[0])
    starts = np.r_[0, n_unknown.cumsum()]
    unknown = {}
    for group in np.flatnonzero((n_unknown > 0) & (2 * n_unknown >= n_features)).tolist():
        are_all = n_unknown[group] == n_features[group] > 1
        unknown[group] = [] if are_all else sorted(dims[starts[group] : starts[group + 1]].tolist())
    return unknown


def unknown_text(names: Sequence[str]) -> str:
    """Without ``names``, it speaks of all features."""
    if not names:
        return "unknown: most members have no values"
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1:,} more features"]
    listed = names[0] if len(names) == 1 else f"{', '.join(names[:-1])} or {names[-1]}"
    return f"unknown: most members have no value for {listed}"
