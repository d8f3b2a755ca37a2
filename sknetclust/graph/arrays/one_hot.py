"""Columns of categories as one column of ones for each value."""

import numpy as np
from scipy import sparse

from ..core.features import Features
from ..core.messages import as_text
from .matrices import canonical


def one_hot(features: Features, is_sparse: bool) -> Features:
    """The other columns keep their order. A value that is missing or new sets no column."""
    if not features.categories:
        return features
    widths = np.ones(features.n_dims, int)
    widths[list(features.categories)] = [len(own) for own in features.categories.values()]
    firsts, sources = widths.cumsum() - widths, np.repeat(np.arange(features.n_dims), widths)
    n_rows, text = features.values.shape[0], list(features.categories)
    stored = sparse.coo_array(features.values)
    is_number = ~np.isin(stored.col, text)
    codes = features.dense(range(n_rows), text)
    rows, places = np.nonzero((codes >= 0) & (codes < widths[text]))
    at = (
        np.r_[stored.row[is_number], rows],
        np.r_[
            firsts[stored.col[is_number]], firsts[text][places] + codes[rows, places].astype(int)
        ],
    )
    values = np.r_[stored.data[is_number], np.ones(len(rows))]
    matrix = canonical(sparse.csr_array((values, at), (n_rows, len(sources))))
    names = []
    for dim, name in enumerate(features.names):
        own = features.categories.get(dim)
        names += [name] if own is None else [f"{as_text(name)}={as_text(each)}" for each in own]
    return Features(
        matrix if is_sparse else matrix.toarray(),
        0.0,
        features.rounding[sources],
        tuple(names),
        origins=tuple(features.origins[dim] for dim in sources) if features.origins else (),
        encoded_from=features,
    )
