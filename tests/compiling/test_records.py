import numpy as np
import pytest
from numba import njit

from sknetclust.compiling import bitsets
from sknetclust.compiling.records import BitRows, Ints, Record, append, fetch_add, method, resize


class Counter(Record):
    total: int


class Bag(Record):
    counter: Counter
    items: Ints
    rows: BitRows
    weight: float
    is_full: bool

    @method
    def put(self, item):
        append(self, "items", item)


@njit
def pack(bag, n_items, n_rows):
    for item in range(n_items):
        bag.put(item)
    resize(bag, "rows", (n_rows, 2))
    bitsets.fill(bag.rows[1], 70)
    bitsets.remove(bag.rows[1], 64)
    bag.weight *= 2
    bag.is_full = True
    fetch_add(bag.counter, "total", 5)
    return bitsets.count(bag.rows[1]), bitsets.contains(bag.rows[1], 64)


def test_python_sees_what_a_kernel_grew_and_wrote():
    bag = Bag(counter=Counter(total=1), weight=1.5, items=[7])
    assert pack(bag, 5000, 3) == (69, False)
    assert bag.items.tolist() == [7, *range(5000)]
    assert (bag.rows.shape, bag.weight, bag.is_full, bag.counter.total) == ((3, 2), 3.0, True, 6)


def test_a_failed_allocation_raises():
    with pytest.raises(MemoryError, match="max_nodes"):
        pack(Bag(counter=Counter()), 0, 2**58)


def test_an_array_that_fits_is_not_copied():
    items = np.arange(4, dtype=np.int32)
    assert np.shares_memory(Bag(items=items).items, items)
