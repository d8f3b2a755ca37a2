"""Which of GAMer's clusters admit a new vertex."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...graph import Features
from ..agreement import TOLERANCE


def admit(
    fitted: Features | None,
    new: Features | None,
    width: np.ndarray,
    min_density: float,
    clusters: Sequence[tuple[Sequence[int], Sequence[int]]],
    ties: sparse.csr_array,
) -> sparse.csr_array:
    """A vertex needs a member's degree, and to agree with all members in the dimensions.

    ``ties`` counts each new vertex's neighbours in each cluster.
    """
    admitted = sparse.csc_array(ties, dtype=np.float64, copy=True)
    for index, (vertices, dims) in enumerate(clusters):
        entries = slice(*admitted.indptr[index : index + 2])
        fits = admitted.data[entries] >= (len(vertices) - 1) * min_density * (1 - TOLERANCE)
        if dims and fitted is not None and new is not None and fits.any():
            columns = list(dims)
            rounding = np.maximum(fitted.rounding, new.rounding)[columns]
            reach = width[columns] * (1 + TOLERANCE)
            members = fitted.dense(vertices, columns)
            values = new.dense(admitted.indices[entries], columns)
            slack, member_slack = rounding * abs(values), rounding * abs(members)
            fits &= (values - slack <= (members + member_slack + reach).min(axis=0)).all(axis=1)
            fits &= ((members - member_slack).max(axis=0) <= values + slack + reach).all(axis=1)
        admitted.data[entries] = fits
    return admitted.tocsr()
