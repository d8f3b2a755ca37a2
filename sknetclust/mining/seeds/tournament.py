"""A priority queue over fixed slots whose keys can change, in memory linear in the slots."""

import numpy as np

from ...compiling.jit import inline, inner
from ...compiling.records import Floats, Ints, Longs, Record, resize

LAST = np.iinfo(np.int64).max


class Tournament(Record):
    """A binary tree in which each inner node holds the slot that wins below it."""

    keys: Floats
    ties: Longs  # decides between equal keys
    winners: Ints


@inner
def reset(queue: Tournament, n_slots: int) -> None:
    """Start again with ``n_slots`` slots, all retired."""
    resize(queue, "keys", n_slots)
    resize(queue, "ties", n_slots)
    resize(queue, "winners", 2 * n_slots)
    for slot in range(n_slots):
        queue.keys[slot], queue.ties[slot] = np.inf, LAST
        queue.winners[n_slots + slot] = slot
    for place in range(n_slots - 1, 0, -1):
        queue.winners[place] = queue.winners[2 * place]


@inline
def improves(queue: Tournament, slot: int, key: float, tie: int) -> bool:
    return key < queue.keys[slot] or (key == queue.keys[slot] and tie < queue.ties[slot])


@inner
def assign(queue: Tournament, slot: int, key: float, tie: int) -> None:
    queue.keys[slot], queue.ties[slot] = key, tie
    place = (len(queue.keys) + slot) // 2
    while place:
        left, right = queue.winners[2 * place], queue.winners[2 * place + 1]
        winner = right if improves(queue, left, queue.keys[right], queue.ties[right]) else left
        if winner == queue.winners[place] and winner != slot:
            break
        queue.winners[place] = winner
        place //= 2


@inline
def retire(queue: Tournament, slot: int) -> None:
    assign(queue, np.int64(slot), np.inf, LAST)


@inline
def lowest(queue: Tournament) -> int:
    return int(queue.winners[1])
