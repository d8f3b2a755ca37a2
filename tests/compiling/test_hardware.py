import numpy as np
import pytest
from numba import njit

from sknetclust.compiling import hardware, sorting
from sknetclust.mining.agreement import agreeing_bits

rng = np.random.default_rng(0)
WORDS = rng.integers(0, 2**64, (300, 2), np.uint64)
BITS = np.unpackbits(WORDS.view(np.uint8), axis=1, bitorder="little")


def as_word(flags):
    return sum(1 << int(place) for place in np.flatnonzero(flags))


@pytest.mark.parametrize("n_rows", [0, 7, 255])
def test_counting_bits_by_column(n_rows):
    @njit
    def count(counts, rows, chosen, limit):
        hardware.add_bits(counts, 64, rows, chosen)
        return hardware.at_least(counts, 64, limit)

    counts, chosen = np.ones(128, np.int32), rng.permutation(300)[:n_rows].astype(np.int32)
    word = count(counts, WORDS, chosen, 1 + n_rows // 2)
    assert counts.tolist() == [1] * 64 + (1 + BITS[chosen, 64:].sum(axis=0)).tolist()
    assert word == as_word(counts[64:] > n_rows // 2)


def test_words_that_share_enough_bits():
    word = njit(lambda words: hardware.sharing(words, 16, words[0], 16))(WORDS[:, 0].copy())
    assert word == as_word((BITS[16:32, :64] & BITS[0, :64]).sum(axis=1) >= 16)


@pytest.mark.parametrize("end", [65, 80, 101, 128])
def test_intervals_that_meet(end):
    lows = np.where(rng.random(128) < 0.1, np.nan, rng.integers(0, 6, 128))
    lows[3] = 2
    word = njit(lambda lows, end: agreeing_bits(lows, lows + 1, 3, 64, end))(lows, end)
    assert word == as_word(np.abs(lows[64:end] - 2) <= 1)


@pytest.mark.parametrize("length", [0, 1, 10, 1000])
def test_sorting(length):
    @njit
    def sort_both(items, keys):
        sorting.sort_by(items, keys)
        sorting.sort(keys)

    keys, items = rng.permutation(length), np.arange(length)
    expected = np.argsort(keys).tolist()
    sort_both(items, keys)
    assert (items.tolist(), keys.tolist()) == (expected, list(range(length)))
