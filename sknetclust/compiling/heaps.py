"""Binary heaps inside kernels, over whatever arrays a record keeps its entries in."""

from typing import Any

from .jit import inner


def sifters(is_above: Any, swap: Any) -> tuple[Any, Any]:
    """Make ``sift_up(heap, place)`` and ``sift_down(heap, size)``, which restore a heap's order.

    The first is for a new last entry, and the second for a new top one. Both arguments are compiled
    functions of the heap and two places in it.
    """

    def sift_up(heap: Any, place: int) -> None:
        while place and is_above(heap, place, (place - 1) >> 1):
            swap(heap, place, (place - 1) >> 1)
            place = (place - 1) >> 1

    def sift_down(heap: Any, size: int) -> None:
        child = min(1, size)
        while child < size:
            child += child + 1 < size and is_above(heap, child + 1, child)
            if not is_above(heap, child, (child - 1) >> 1):
                break
            swap(heap, child, (child - 1) >> 1)
            child = 2 * child + 1

    # Numba names machine code after the function, so each heap needs names of its own.
    for sift in sift_up, sift_down:
        sift.__qualname__ = f"{sift.__name__}_if_{is_above.__name__}"
    return inner(sift_up), inner(sift_down)
