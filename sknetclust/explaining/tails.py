"""How unlikely it is that vertices drawn at random would look as a group's members do."""

import numpy as np
from scipy.special import bdtrc, gammainc, gammaincc, gammaln, ndtr, xlogy

_N_TERMS = 60


def at_least(
    count: np.ndarray, drawn: np.ndarray, marked: np.ndarray | float, total: np.ndarray | float
) -> np.ndarray:
    """The hypergeometric chance of ``count`` or more marked among those drawn.

    It is 1 for a count at or below the mean. SciPy's own takes milliseconds for each value.
    """
    chances, above = np.ones(count.shape), count * total > drawn * marked
    given = np.broadcast_arrays(count, drawn, marked, total)
    x, n, k, whole = (each[above].astype(float) for each in given)
    term = np.exp(_log_choose(k, x) + _log_choose(whole - k, n - x) - _log_choose(whole, n))
    tail = np.zeros(len(x))
    for step in range(_N_TERMS + 1):
        ratio = np.maximum(k - x, 0) * np.maximum(n - x, 0) / ((x + 1) * (whole - k - n + x + 1))
        if step < _N_TERMS:
            tail, term, x = tail + term, term * ratio, x + 1
    # The terms fall ever faster, so a geometric series bounds the rest.
    chances[above] = np.minimum(tail + term / (1 - ratio), 1)
    return chances


def all_within(drawn: np.ndarray, marked: np.ndarray, total: np.ndarray) -> np.ndarray:
    """The chance that all who are drawn are marked."""
    return np.exp(_log_choose(marked, drawn) - _log_choose(total, drawn))


def some_window(
    count: np.ndarray, drawn: np.ndarray, width: np.ndarray, total: np.ndarray
) -> np.ndarray:
    """A bound on the chance that ``count`` of those drawn fall within any ``width`` ranks."""
    share = (width - 1) / np.maximum(total - 1, 1)
    some = bdtrc(count - 2, (drawn - 1).astype(np.int64), share)
    return drawn * np.where(count == drawn, all_within(drawn - 1, width - 1, total - 1), some)


def score_sum(sums: np.ndarray, drawn: np.ndarray, total: np.ndarray) -> np.ndarray:
    """The chance of such a sum of Savage's scores: a gamma tail, narrowed for a finite whole."""
    narrowing = np.sqrt(np.maximum(total - drawn, 1) / total)
    return gammaincc(drawn, np.maximum(drawn + (sums - drawn) / narrowing, 0))


def normal_sums(
    sums: np.ndarray, squares: np.ndarray, drawn: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For normal scores, the chance of a mean so far out, and of a variance so small."""
    off_centre = 2 * ndtr(-abs(sums) / np.sqrt(drawn))
    scatter = np.maximum(squares - sums**2 / drawn, 0)
    return off_centre, np.where(drawn > 1, gammainc(np.maximum(drawn - 1, 1) / 2, scatter / 2), 1)


def both(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Fisher's combination of two independent chances."""
    return first * second - xlogy(first * second, first * second)


def adjusted(p_values: np.ndarray, n_tests: int) -> np.ndarray:
    """Benjamini and Hochberg's adjustment. The tests that are not listed count as 1."""
    order = np.argsort(p_values, kind="stable")
    scaled = p_values[order] * n_tests / np.arange(1, len(order) + 1)
    result = np.empty(len(order))
    result[order] = np.minimum.accumulate(np.minimum(scaled, 1)[::-1])[::-1]
    return result


def _log_choose(n: np.ndarray | int, k: np.ndarray) -> np.ndarray:
    return gammaln(n + 1.0) - gammaln(k + 1.0) - gammaln(n - k + 1.0)
