"""Sparse matrices in the form that kernels read."""

from scipy import sparse

from .records import Floats, Ints, Longs, Record


class Rows(Record):
    """A CSR matrix."""

    starts: Longs
    columns: Ints
    values: Floats


def rows_of(matrix: sparse.csr_array) -> Rows:
    return Rows(starts=matrix.indptr, columns=matrix.indices, values=matrix.data)
