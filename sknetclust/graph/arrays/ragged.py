"""Lists of different lengths, laid end to end as in a CSR matrix."""

from collections.abc import Sequence

import numpy as np


def starts_of(lengths: Sequence[int] | np.ndarray) -> np.ndarray:
    """Where each list starts, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def stacked(lists: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The starts and the items of some lists of indices."""
    return starts_of([len(each) for each in lists]), np.concatenate([np.zeros(0, np.int32), *lists])


def unstacked(starts: np.ndarray, items: np.ndarray) -> list[np.ndarray]:
    return np.split(items, starts[1:])[:-1]


def positions_by_code(codes: np.ndarray, n_codes: int = 0) -> list[np.ndarray]:
    """For each code from 0 up, the positions that hold it."""
    starts = starts_of(np.bincount(codes, minlength=n_codes))
    return unstacked(starts, np.argsort(codes, kind="stable"))


def ranges(firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The numbers of several ranges, one after another."""
    starts = starts_of(lengths)
    return np.repeat(firsts - starts[:-1], lengths) + np.arange(starts[-1])
