"""Small random inputs, and all partitions, for the tests against the definitions."""

import numpy as np
from scipy import sparse

from sknetclust.graph.arrays.matrices import canonical, from_columns
from sknetclust.mining.communities.task import Task
from sknetclust.mining.control import Control


def blocks(sizes, inside, outside, seed, weighted=False):
    random, labels = np.random.default_rng(seed), np.repeat(range(len(sizes)), sizes)
    chances = np.where(labels[:, None] == labels, inside, outside)
    upper = np.triu(random.random(chances.shape) < chances, 1) * 1.0
    upper *= random.uniform(0.2, 3, upper.shape) if weighted else 1
    return upper + upper.T, labels


def partitions(n_items, most):
    if not n_items:
        yield []
        return
    for rest in partitions(n_items - 1, most):
        yield from ([*rest, part] for part in range(min(max(rest, default=-1) + 2, most)))


def as_matrix(groups, n_vertices):
    return from_columns([np.array(sorted(group)) for group in groups], n_vertices)


def as_graph(dense):
    return canonical(sparse.csr_array(dense))


def make_task(seed=0, min_size=3):
    return Task(min_size, seed, 1, Control())
